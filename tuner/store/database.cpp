#include "tuner/store/database.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sqlite3.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>

namespace perforate::tuner {
namespace {

// Somebody may be looking at the results while we write.
constexpr int kPatienceMilliseconds = 10'000;

// SQLite would take a lock that cannot be had for one that somebody holds, and wait.
bool lacks_locks(const std::filesystem::path& file) {
  const int descriptor = open(file.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0644);
  if (descriptor < 0) return false;
  struct flock first_byte{};
  first_byte.l_type = F_RDLCK;
  first_byte.l_len = 1;
  const bool lacks =
      fcntl(descriptor, F_SETLK, &first_byte) != 0 && errno != EACCES && errno != EAGAIN;
  close(descriptor);
  return lacks;
}

}  // namespace

UnreadableDatabase::UnreadableDatabase(const std::filesystem::path& file, const std::string& cause)
    : UserError(fmt::format("cannot read {}: {}; --fresh sets it aside and starts over",
                            file.string(), cause)) {}

Database::Rows::Rows(const Database& database, sqlite3_stmt* statement)
    : database_(database), statement_(statement, sqlite3_reset) {}

bool Database::Rows::next() {
  errno = 0;
  const int status = sqlite3_step(statement_.get());
  if (status != SQLITE_ROW && status != SQLITE_DONE) database_.check(status);
  return status == SQLITE_ROW;
}

std::int64_t Database::Rows::integer(int column) const {
  return sqlite3_column_int64(statement_.get(), column);
}

double Database::Rows::real(int column) const {
  return sqlite3_column_double(statement_.get(), column);
}

std::string Database::Rows::text(int column) const {
  const unsigned char* letters = sqlite3_column_text(statement_.get(), column);
  return {letters, letters + sqlite3_column_bytes(statement_.get(), column)};
}

Database::Database(std::filesystem::path file)
    : file_(std::move(file)), connection_(nullptr, sqlite3_close) {
  sqlite3* connection = nullptr;
  // Absolute, or a folder named "file:..." would be taken for a URI.
  const int status = sqlite3_open_v2(std::filesystem::absolute(file_).c_str(), &connection,
                                     SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE,
                                     lacks_locks(file_) ? "unix-none" : nullptr);
  connection_.reset(connection);
  check(status);
  sqlite3_busy_timeout(connection, kPatienceMilliseconds);
}

void Database::run_script(const std::string& sql) {
  check(sqlite3_exec(connection_.get(), sql.c_str(), nullptr, nullptr, nullptr));
}

void Database::attempt(const char* sql) noexcept {
  sqlite3_exec(connection_.get(), sql, nullptr, nullptr, nullptr);
}

std::int64_t Database::last_row_id() const { return sqlite3_last_insert_rowid(connection_.get()); }

sqlite3_stmt* Database::prepared(const std::string& sql) {
  if (const auto known = statements_.find(sql); known != statements_.end())
    return known->second.get();
  sqlite3_stmt* statement = nullptr;
  check(sqlite3_prepare_v2(connection_.get(), sql.c_str(), -1, &statement, nullptr));
  statements_.try_emplace(sql, statement, sqlite3_finalize);
  return statement;
}

void Database::bind(sqlite3_stmt* statement, int place, std::string_view value) const {
  check(sqlite3_bind_text64(statement, place, value.empty() ? "" : value.data(), value.size(),
                            SQLITE_TRANSIENT, SQLITE_UTF8));
}

void Database::bind(sqlite3_stmt* statement, int place, double value) const {
  check(sqlite3_bind_double(statement, place, value));
}

void Database::bind_integer(sqlite3_stmt* statement, int place, std::int64_t value) const {
  check(sqlite3_bind_int64(statement, place, value));
}

void Database::check(int status) const {
  if (status == SQLITE_OK) return;
  const int system_failure = errno;
  std::string cause = sqlite3_errmsg(connection_.get());
  if (status == SQLITE_NOTADB || status == SQLITE_CORRUPT) throw UnreadableDatabase(file_, cause);
  if (status == SQLITE_FULL)
    cause = "the disk is full";
  else if ((status == SQLITE_IOERR || status == SQLITE_CANTOPEN) && system_failure != 0)
    cause = std::strerror(system_failure);
  const std::string message = fmt::format(
      "cannot write {}: {}. What it holds is safe, and the same command resumes from there",
      file_.string(), cause);
  if (status == SQLITE_BUSY) throw BusyDatabase(message);
  throw UserError(message);
}

}  // namespace perforate::tuner
