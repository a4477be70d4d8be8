// The PTX tokenizer, which splits text into words and punctuation and skips comments.

#pragma once

#include <algorithm>
#include <cctype>

#include "fault.h"
#include "ptx/syntax.h"

namespace sim {

class Tokens {
 public:
  explicit Tokens(SourceText source) : remaining_(source.text), line_(source.line) { advance(); }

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

  // Skips the current token and all text up to and including the next `end`, without tokenizing
  // that text.
  void skipPast(std::string_view end) {
    dropPast(end);
    advance();
  }

  // Skips a kernel's parameters and body: all text up to the brace that closes the next `{`.
  void skipBody() {
    size_t length = 0;
    for (int depth = 0; length < remaining_.size();) {
      const char c = remaining_[length++];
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
    line_ += std::count(remaining_.begin(), remaining_.begin() + count, '\n');
    remaining_.remove_prefix(count);
  }

  void dropPast(std::string_view end) {
    const size_t at = remaining_.find(end);
    drop(at == remaining_.npos ? remaining_.size() : at + end.size());
  }

  bool isAt(std::string_view text, size_t offset = 0) const {
    return remaining_.substr(offset, text.size()) == text;
  }

  void advance() {
    while (!remaining_.empty()) {
      if (std::isspace(static_cast<unsigned char>(remaining_[0]))) {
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
    while (length < remaining_.size() && (isWordPart(remaining_[length]) || isAt("::", length))) {
      length += remaining_[length] == ':' ? 2 : 1;
    }
    token_ = remaining_.substr(0, std::max<size_t>(length, 1));
    remaining_.remove_prefix(token_.size());
  }

  std::string_view remaining_;
  std::string_view token_;
  int line_;
};

}  // namespace sim
