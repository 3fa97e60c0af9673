#include "frontend/ast/near_misses.hpp"

#include <llvm/Support/Regex.h>

#include "frontend/ast/entry.hpp"
#include "frontend/ast/language.hpp"

namespace perforate::frontend {

using namespace clang;

namespace {

constexpr std::size_t kMostNamed = 5;

// The type of the numbers behind a pointer or in a vector, or null.
QualType buffer_element(QualType type) {
  QualType element;
  if (type->isPointerType())
    element = type->getPointeeType();
  else if (is_std(type, "vector"))
    element =
        cast<ClassTemplateSpecializationDecl>(type.getNonReferenceType()->getAsCXXRecordDecl())
            ->getTemplateArgs()[0]
            .getAsType();
  return !element.isNull() && element->isArithmeticType() ? element : QualType();
}

bool holds_pixels(const ParmVarDecl* parameter) {
  return picture_type(parameter->getType()) || !buffer_element(parameter->getType()).isNull();
}

bool has_loop(const Program& program, const FunctionDecl* function) {
  std::set<const FunctionDecl*> run = program.reachable(function->getBody());
  run.insert(function);
  return llvm::any_of(program.statements(), [&](const Stmt* stmt) {
    return isa<ForStmt, CXXForRangeStmt, WhileStmt>(stmt) &&
           run.contains(program.function_of(stmt));
  });
}

// Those that take pictures or loop over something, the likeliest first.
std::vector<const FunctionDecl*> likely_functions(const Program& program) {
  const SourceManager& sources = program.context.getSourceManager();
  std::multimap<std::array<bool, 4>, const FunctionDecl*> ranked;
  for (const FunctionDecl* function : program.functions()) {
    if (name_of(function).empty() || function->param_empty() || function->isMain() ||
        !sources.isInMainFile(function->getLocation()))
      continue;
    const bool loops = has_loop(program, function);
    const bool takes_pixels = llvm::any_of(function->parameters(), holds_pixels);
    const bool is_helper = llvm::any_of(program.calls(function), [&](const Expr* call) {
      return program.function_of(call) && !program.function_of(call)->isMain();
    });
    if (loops || takes_pixels)
      ranked.insert(
          {{!function->isExternallyVisible(), !loops, is_helper, !takes_pixels}, function});
  }
  std::vector<const FunctionDecl*> functions;
  for (const auto& entry : ranked) functions.push_back(entry.second);
  return functions;
}

class HarnessWriter {
 public:
  HarnessWriter(const Program& program, const FunctionDecl* function)
      : program_(program), function_(function) {
    for (const ParmVarDecl* parameter : function->parameters())
      if (holds_pixels(parameter)) pictures_.push_back(parameter);
    const auto written = llvm::find_if(llvm::reverse(pictures_), is_writable);
    if (written != pictures_.rend()) output_ = *written;
  }

  std::string write(bool is_c) {
    std::vector<std::string> arguments;
    for (const ParmVarDecl* parameter : function_->parameters())
      arguments.push_back(argument_for(parameter));
    std::string callee = function_->getQualifiedNameAsString();
    if (const auto* method = dyn_cast<CXXMethodDecl>(function_); method && method->isInstance())
      callee = method->getParent()->getQualifiedNameAsString() + "{}." + name_of(method);
    std::string call = callee + "(" + llvm::join(arguments, ", ") + ")";
    const QualType result = function_->getReturnType();
    if (!output_ && picture_type(result)) call = "out = " + call;
    if (!output_ && is_std(result, "vector")) {
      before_ += "  " + spelled(result) + " result;\n";
      call = "result = " + call;
      after_ = kCopyResult;
    }
    if (!before_.empty()) call = "pf::timed([&] { " + call + "; })";
    const ParmVarDecl* input = pictures_.empty() ? nullptr : pictures_.front();
    const std::string signature =
        holder_for(input, true) + " in, " + holder_for(output_ ? output_ : input, false) + " out";
    std::string text = "#include <algorithm>\n#include <cstdint>\n";
    if (llvm::StringRef(before_).contains("vector")) text += "#include <vector>\n";
    if (llvm::StringRef(signature).contains("cv::")) text += "#include <opencv2/core.hpp>\n";
    return text + "#include <perforate/perforate.hpp>\nnamespace pf = perforate;\n\n" +
           declaration(is_c) + "\n\nvoid harness(" + signature + ") {\n" + before_ + "  " + call +
           ";\n" + after_ + "}";
  }

 private:
  static constexpr const char* kCount = "in.width() * in.height() * in.channels()";
  static constexpr const char* kCopyResult =
      "  std::copy(result.begin(), result.end(), out.data());\n";

  static bool is_writable(const ParmVarDecl* parameter) {
    const QualType type = parameter->getType();
    if (const std::optional<PictureType> picture = picture_type(type)) return picture->is_writable;
    return (type->isPointerType() || type->isReferenceType()) &&
           !type->getPointeeType().isConstQualified();
  }

  std::string spelled(QualType type) const {
    return type.getCanonicalType().getAsString(program_.context.getPrintingPolicy());
  }

  std::string holder_for(const ParmVarDecl* parameter, bool is_input) const {
    const std::string constant = is_input ? "const " : "";
    if (!parameter) return "pf::View<" + constant + "std::uint8_t>";
    const std::optional<PictureType> picture = picture_type(parameter->getType());
    if (picture && picture->holder == Entry::Holder::mat) return constant + "cv::Mat&";
    const std::string pixel = spelled(
        (picture ? picture->pixel : buffer_element(parameter->getType())).getUnqualifiedType());
    if (picture && picture->holder == Entry::Holder::image)
      return constant + "pf::Image<" + pixel + ">&";
    return "pf::View<" + constant + pixel + ">";
  }

  std::string declaration(bool is_c) const {
    const SourceManager& sources = program_.context.getSourceManager();
    const SourceLocation first = function_->getFirstDecl()->getLocation();
    if (!sources.isInMainFile(first)) {
      const std::filesystem::path header = program_.source.locate(first).file;
      const std::string include = "#include \"" + header.filename().string() + "\"";
      return is_c ? "extern \"C\" {\n" + include + "\n}" : include;
    }
    if (isa<CXXMethodDecl>(function_)) return "// Declare the class here.";
    std::vector<std::string> parameters;
    bool has_own_types = false;
    for (const ParmVarDecl* parameter : function_->parameters()) {
      const QualType type = parameter->getType();
      parameters.push_back(spelled(type) + " " + name_of(parameter));
      const TagDecl* tag =
          (type->getPointeeType().isNull() ? type : type->getPointeeType())->getAsTagDecl();
      has_own_types |= tag && !is_library(tag);
    }
    std::string text = spelled(function_->getReturnType()) + " " + name_of(function_) + "(" +
                       llvm::join(parameters, ", ") + ");";
    if (is_c || function_->isExternC()) text = "extern \"C\" " + text;
    if (const auto* space = dyn_cast<NamespaceDecl>(function_->getEnclosingNamespaceContext());
        space && !space->isInAnonymousNamespace() && !space->isAnonymousNamespace())
      text = "namespace " + space->getQualifiedNameAsString() + " { " + text + " }";
    if (has_own_types) text = "// Repeat the definitions of its parameters' types here.\n" + text;
    if (!function_->isExternallyVisible()) text = "// Give it external linkage first.\n" + text;
    return text;
  }

  std::string picture_for(const ParmVarDecl* parameter) {
    const QualType type = parameter->getType();
    const bool is_output = parameter == output_;
    const bool in_place = is_output && pictures_.size() == 1;
    if (const std::optional<PictureType> picture = picture_type(type)) {
      if (in_place && picture->holder == Entry::Holder::mat) before_ += "  in.copyTo(out);\n";
      if (in_place && picture->holder == Entry::Holder::image) before_ += "  out = in;\n";
      if (!in_place || picture->holder != Entry::Holder::view) return is_output ? "out" : "in";
    }
    const std::string element =
        buffer_element(type).isNull() ? "" : spelled(buffer_element(type).getUnqualifiedType());
    if (is_std(type, "vector")) {
      const std::string name =
          is_output ? "result" : "copy" + std::to_string(parameter->getFunctionScopeIndex());
      before_ +=
          "  std::vector<" + element + "> " + name + "(in.data(), in.data() + " + kCount + ");\n";
      if (is_output) after_ = kCopyResult;
      return name;
    }
    if (in_place) before_ += std::string("  std::copy_n(in.data(), ") + kCount + ", out.data());\n";
    if (is_output) return type->isPointerType() ? "out.data()" : "out";
    if (holder_for(parameter, true) != holder_for(pictures_.front(), true) ||
        (parameter != pictures_.front() && is_writable(parameter)))
      return "/* " + name_of(parameter) + " */ nullptr";
    return is_writable(parameter) ? "const_cast<" + element + "*>(in.data())" : "in.data()";
  }

  std::string argument_for(const ParmVarDecl* parameter) {
    if (holds_pixels(parameter)) return picture_for(parameter);
    const QualType type = parameter->getType().getNonReferenceType();
    const std::string name = name_of(parameter);
    const bool is_mat = !pictures_.empty() && holder_for(pictures_.front(), false) == "cv::Mat&";
    constexpr const char* kKnown[][3] = {
        {"stride|pitch|step|linesize|bytes_?per_?(row|line)|row_?bytes",
         "in.width() * in.channels()", "int(in.step)"},
        {"^(w|nx|n?_?cols|columns)$|width", "in.width()", "in.cols"},
        {"^(h|ny|n?_?rows)$|height", "in.height()", "in.rows"},
        {"^(c|nc|ch|cn|bpp)$|chan|comp", "in.channels()", "in.channels()"}};
    if (type->isIntegerType() && !type->isBooleanType() && !type->isEnumeralType()) {
      for (const auto& [pattern, of_view, of_mat] : kKnown)
        if (llvm::Regex(pattern, llvm::Regex::IgnoreCase).match(name))
          return is_mat ? of_mat : of_view;
      return "/* " + name + " */ pf::vary({2, 4})";
    }
    return "/* " + name + " */ " + (type->isFloatingType() ? "pf::vary({1.0F, 2.0F})" : "{}");
  }

  const Program& program_;
  const FunctionDecl* function_;
  std::vector<const ParmVarDecl*> pictures_;
  const ParmVarDecl* output_ = nullptr;
  std::string before_;
  std::string after_;
};

}  // namespace

std::string explain_missing_entry(const Program& program, const std::string& file) {
  std::string text = file +
                     " has no entry: a function with external linkage whose further parameters "
                     "have defaults, and that is one of\n"
                     "  void f(const pf::Image<T>&, pf::Image<U>&)\n"
                     "  void f(pf::View<const T>, pf::View<U>)\n"
                     "  void f(const cv::Mat&, cv::Mat&)\n"
                     "  cv::Mat f(const cv::Mat&)";
  const std::vector<const FunctionDecl*> functions = likely_functions(program);
  for (const FunctionDecl* function : llvm::ArrayRef(functions).take_front(kMostNamed))
    text += "\n" + program.source.locate(function->getLocation()).str() + ": note: '" +
            function->getQualifiedNameAsString() + "' " + why_no_entry(function);
  return text;
}

std::string suggest_harness(const Program& program, bool is_c) {
  const std::vector<const FunctionDecl*> functions = likely_functions(program);
  const std::string advice = "Or write the entry in a file of its own, and add --harness FILE";
  if (functions.empty()) return advice + ".";
  return advice + ". One to start from:\n\n" + HarnessWriter(program, functions[0]).write(is_c) +
         "\n";
}

}  // namespace perforate::frontend
