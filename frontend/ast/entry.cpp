#include "frontend/ast/entry.hpp"

#include "frontend/ast/language.hpp"

namespace perforate::frontend {

using namespace clang;
using Holder = Entry::Holder;

namespace {

std::string qualified_name(const NamedDecl* decl) { return decl->getQualifiedNameAsString(); }

bool returns_picture(const FunctionDecl* function) {
  const CXXRecordDecl* result = function->getReturnType()->getAsCXXRecordDecl();
  if (!result || qualified_name(result) != "cv::Mat") return false;
  if (function->getNumParams() < 2) return true;
  const std::optional<PictureType> second = picture_type(function->getParamDecl(1)->getType());
  return !second || !second->is_writable;
}

std::string parameter_name(const ParmVarDecl* parameter) {
  return name_of(parameter).empty() ? std::to_string(parameter->getFunctionScopeIndex() + 1)
                                    : "'" + name_of(parameter) + "'";
}

bool takes_images(const FunctionDecl* function) {
  const Entry::Holder input = picture_type(function->getParamDecl(0)->getType())->holder;
  return input == Holder::image && !returns_picture(function) &&
         picture_type(function->getParamDecl(1)->getType())->holder == Holder::image;
}

}  // namespace

std::optional<PictureType> picture_type(QualType type) {
  const CXXRecordDecl* record = type.getNonReferenceType()->getAsCXXRecordDecl();
  if (!record || type->isRValueReferenceType()) return std::nullopt;
  const std::string name = qualified_name(record);
  const bool is_mutable = type->isReferenceType() && !type->getPointeeType().isConstQualified();
  if (name == "cv::Mat") return PictureType{Holder::mat, {}, is_mutable, !is_mutable};
  if (name == "cv::_InputArray") return PictureType{Holder::mat, {}, false, true};
  if (name == "cv::_OutputArray") return PictureType{Holder::mat, {}, true, false};
  const auto* instance = dyn_cast<ClassTemplateSpecializationDecl>(record);
  if (!instance) return std::nullopt;
  const TemplateArgumentList& arguments = instance->getTemplateArgs();
  if (name == "perforate::View") {
    const QualType pixel = arguments[0].getAsType();
    return PictureType{Holder::view, pixel.getUnqualifiedType(), !pixel.isConstQualified(),
                       pixel.isConstQualified()};
  }
  if (name != "perforate::Image" || arguments[1].getAsIntegral() != 3) return std::nullopt;
  return PictureType{Holder::image, arguments[0].getAsType(), is_mutable,
                     type->isReferenceType() && !is_mutable};
}

std::string why_no_entry(const FunctionDecl* function) {
  const unsigned pictures = returns_picture(function) ? 1 : 2;
  for (unsigned index = 0; index < std::min(pictures, function->getNumParams()); ++index) {
    const ParmVarDecl* parameter = function->getParamDecl(index);
    const std::optional<PictureType> picture = picture_type(parameter->getType());
    const std::string subject = "has the parameter " + parameter_name(parameter) + ", which is ";
    if (!picture) return subject + "no pf::Image, pf::View or cv::Mat";
    if (index == 0 && !picture->may_be_input)
      return subject + (picture->holder == Holder::view ? "no view of const pixels"
                                                        : "no reference to const");
    if (index == 1 && !picture->is_writable) return subject + "not one that it can write to";
  }
  if (function->getNumParams() < pictures) return "has no parameter for its output";
  const FunctionDecl* latest = function->getMostRecentDecl();
  if (latest->getMinRequiredArguments() > pictures)
    return "has no default for the parameter " + parameter_name(latest->getParamDecl(pictures));
  if (isa<CXXMethodDecl>(function)) return "is a member of a class";
  if (function->isTemplateInstantiation()) return "is a template";
  return function->isExternallyVisible() ? "" : "has no external linkage";
}

const FunctionDecl* find_entry(const Program& program, const std::string& file,
                               const std::string& name, bool is_needed) {
  std::vector<const FunctionDecl*> candidates;
  std::string names;
  for (const FunctionDecl* function : program.functions()) {
    if (!why_no_entry(function).empty()) continue;
    candidates.push_back(function);
    names += (names.empty() ? "" : ", ") + qualified_name(function);
  }
  if (candidates.empty()) return nullptr;

  const SourceManager& sources = program.context.getSourceManager();
  const auto keep_if_any = [&](const auto& test) {
    if (llvm::any_of(candidates, test)) std::erase_if(candidates, std::not_fn(test));
  };
  if (!name.empty()) {
    std::erase_if(candidates, [&](const FunctionDecl* function) {
      return qualified_name(function) != name && name_of(function) != name;
    });
    keep_if_any([&](const FunctionDecl* function) { return qualified_name(function) == name; });
    if (candidates.empty())
      throw UserError(file + " has no entry named '" + name + "'; it has: " + names);
  }
  // Beside a function of images, one of views or matrices is its wrapper.
  keep_if_any([](const FunctionDecl* function) { return takes_images(function); });
  // A header's inline helper may have the signature too.
  keep_if_any(
      [&](const FunctionDecl* function) { return sources.isInMainFile(function->getLocation()); });
  keep_if_any([&](const FunctionDecl* function) { return !function->isInlined(); });
  if (candidates.size() == 1) return candidates[0];
  if (!is_needed && name.empty()) return nullptr;
  throw UserError(file + " has several possible entries (" + names +
                  "); choose one with --entry NAME, or make the helpers static");
}

Entry describe_entry(const Program& program, const FunctionDecl* function) {
  Entry entry;
  entry.name = qualified_name(function);
  entry.location = program.source.locate(function->getLocation());
  const auto read = [&](unsigned index, Holder& holder, std::string& pixel) {
    const PictureType picture = *picture_type(function->getParamDecl(index)->getType());
    holder = picture.holder;
    pixel =
        holder == Holder::mat ? "unsigned char" : describe(picture.pixel, program.context).spelling;
    if (pixel.empty())
      throw UserError(entry.location,
                      "the entry's pixels must be numbers, not " + picture.pixel.getAsString());
  };
  read(0, entry.input, entry.input_pixel);
  if (returns_picture(function))
    entry.output = Holder::returned_mat;
  else
    read(1, entry.output, entry.output_pixel);
  return entry;
}

void check_varied_values(const Program& program) {
  for (const Stmt* stmt : program.statements()) {
    const std::optional<Call> call = as_call(stmt);
    if (!call || !call->is_runtime("vary")) continue;
    for (const Stmt* part = stmt; part; part = program.parent(part))
      if (const VarDecl* variable = program.initialised(part);
          variable && variable->hasGlobalStorage())
        throw UserError(program.source.locate(stmt),
                        "'" + name_of(variable) +
                            "' would keep the first value of this pf::vary; make it a local "
                            "variable that is not static");
  }
}

}  // namespace perforate::frontend
