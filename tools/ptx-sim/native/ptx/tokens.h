// Splits PTX into words and punctuation.

#pragma once

#include <algorithm>
#include <cctype>

#include "fault.h"
#include "ptx/syntax.h"

namespace sim {

class Tokens {
 public:
  explicit Tokens(Excerpt excerpt) : rest_(excerpt.text), line_(excerpt.line) { advance(); }

  std::string_view peek() const { return token_; }
  int line() const { return line_; }
  bool isDone() const { return token_.empty(); }

  std::string_view next() {
    if (isDone()) rejectPtx(join("PTX line ", line_, ": the text ends too soon"));
    const std::string_view token = token_;
    advance();
    return token;
  }

  bool take(std::string_view token) {
    if (token_ != token) return false;
    advance();
    return true;
  }

  void expect(std::string_view token) {
    if (!take(token)) reject();
  }

  [[noreturn]] void reject() const {
    rejectPtx(join("PTX line ", line_, ": unexpected or unsupported '", token_, "'"));
  }

  // Drops the current token and all up to `end`, without the cost of splitting it.
  void skipPast(std::string_view end) {
    dropPast(end);
    advance();
  }

  // Drops all up to the end of the next pair of braces.
  void skipBody() {
    size_t length = 0;
    for (int depth = 0; length < rest_.size();) {
      const char c = rest_[length++];
      if (c == '{') ++depth;
      if (c == '}' && --depth == 0) break;
    }
    drop(length);
    advance();
  }

 private:
  static bool isWordPart(unsigned char c) {
    return std::isalnum(c) || c == '_' || c == '$' || c == '%' || c == '.';
  }

  void drop(size_t count) {
    line_ += std::count(rest_.begin(), rest_.begin() + count, '\n');
    rest_.remove_prefix(count);
  }

  void dropPast(std::string_view end) {
    const size_t at = rest_.find(end);
    drop(at == rest_.npos ? rest_.size() : at + end.size());
  }

  bool isAt(std::string_view text, size_t offset = 0) const {
    return rest_.substr(offset, text.size()) == text;
  }

  void advance() {
    while (!rest_.empty()) {
      if (std::isspace(static_cast<unsigned char>(rest_[0]))) {
        drop(1);
      } else if (isAt("//")) {
        dropPast("\n");
      } else if (isAt("/*")) {
        dropPast("*/");
      } else {
        break;
      }
    }
    size_t length = 0;
    while (length < rest_.size() && (isWordPart(rest_[length]) || isAt("::", length))) {
      length += rest_[length] == ':' ? 2 : 1;
    }
    token_ = rest_.substr(0, std::max<size_t>(length, 1));
    rest_.remove_prefix(token_.size());
  }

  std::string_view rest_;
  std::string_view token_;
  int line_;
};

}  // namespace sim
