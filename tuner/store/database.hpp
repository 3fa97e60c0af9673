// SQLite with owners for its handles, and its failures as UserError.
#pragma once

#include <concepts>
#include <cstdint>
#include <filesystem>
#include <map>
#include <memory>
#include <string>
#include <string_view>

#include "frontend/error.hpp"

struct sqlite3;
struct sqlite3_stmt;

namespace perforate::tuner {

// The file holds something other than what we can read, as opposed to being out of reach.
struct UnreadableDatabase : UserError {
  UnreadableDatabase(const std::filesystem::path& file, const std::string& cause);
};

// Another program has kept its lock for too long.
struct BusyDatabase : UserError {
  using UserError::UserError;
};

class Database {
 public:
  // Steps through a query's rows. One at a time for each text of SQL.
  class Rows {
   public:
    Rows(const Database& database, sqlite3_stmt* statement);
    bool next();

    std::int64_t integer(int column) const;
    double real(int column) const;
    std::string text(int column) const;

   private:
    const Database& database_;
    std::unique_ptr<sqlite3_stmt, int (*)(sqlite3_stmt*)> statement_;
  };

  // Creates the file if there is none. Where the file system has no locks, it does without.
  explicit Database(std::filesystem::path file);

  const std::filesystem::path& file() const { return file_; }

  // Any number of statements, without parameters.
  void run_script(const std::string& sql);

  // The values take the places of the question marks.
  template <class... Values>
  Rows query(const std::string& sql, const Values&... values) {
    sqlite3_stmt* statement = prepared(sql);
    [[maybe_unused]] int place = 0;
    (bind(statement, ++place, values), ...);
    return {*this, statement};
  }

  template <class... Values>
  void run(const std::string& sql, const Values&... values) {
    query(sql, values...).next();
  }

  // All that `changes` does is kept, or none of it.
  template <class Changes>
  void transact(const Changes& changes) {
    run("BEGIN IMMEDIATE");
    try {
      changes();
      run("COMMIT");
    } catch (...) {
      attempt("ROLLBACK");
      throw;
    }
  }

  // For clearing up, where a failure changes nothing.
  void attempt(const char* sql) noexcept;

  std::int64_t last_row_id() const;

 private:
  sqlite3_stmt* prepared(const std::string& sql);
  void bind(sqlite3_stmt* statement, int place, std::string_view value) const;
  void bind(sqlite3_stmt* statement, int place, double value) const;
  void bind_integer(sqlite3_stmt* statement, int place, std::int64_t value) const;
  void bind(sqlite3_stmt* statement, int place, std::integral auto value) const {
    bind_integer(statement, place, static_cast<std::int64_t>(value));
  }
  void check(int status) const;

  std::filesystem::path file_;
  std::unique_ptr<sqlite3, int (*)(sqlite3*)> connection_;
  std::map<std::string, std::unique_ptr<sqlite3_stmt, int (*)(sqlite3_stmt*)>> statements_;
};

}  // namespace perforate::tuner
