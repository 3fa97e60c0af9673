// How C++ types divide into the numbers of the vector form.
#pragma once

#include "frontend/ast/language.hpp"

namespace perforate::frontend {

// Enumerations count as their integers. Not a number if no vector has such lanes.
form::Type lane_type(clang::QualType type, const clang::ASTContext& context);

// A built-in array, std::array or std::vector.
struct Sequence {
  clang::QualType element;
  int length;  // Variable::kGrowing for a vector
};
std::optional<Sequence> as_sequence(clang::QualType type, const clang::ASTContext& context);

// Pointers, and the iterators of std::vector and std::span.
bool is_pointer_like(clang::QualType type);

clang::QualType element_of_iterator(clang::QualType type);

// What arithmetic on two numbers of these types is done in.
clang::QualType common_type(clang::QualType a, clang::QualType b, const clang::ASTContext& context);

// A base or a field.
struct Part {
  clang::QualType type;
  const clang::FieldDecl* field;  // null for a base
};
// Nothing if the class cannot be taken apart, as a union or one with a destructor cannot.
std::optional<std::vector<Part>> parts_of_record(clang::QualType type);
std::size_t index_of(const clang::FieldDecl* field);

// Whether it consists of nothing but numbers, however nested.
bool is_made_of_numbers(clang::QualType type, const clang::ASTContext& context);

// The unsigned integer as wide as a struct pixel, if the pixel's fields are integers.
std::optional<form::Type> word_of(clang::QualType pixel, const clang::ASTContext& context);

}  // namespace perforate::frontend
