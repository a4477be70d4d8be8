// `Table` maps the numeric ids that JavaScript holds to native resources. An id is never reused, so
// a stale one gives an error instead of another resource.

#pragma once

#include <cstdint>
#include <string>
#include <unordered_map>

#include "softmax/failure.h"

namespace softmax {

using Id = int64_t;

template <typename Resource>
class Table {
 public:
  explicit Table(const char* kind) : kind_(kind) {}

  Id add(Resource resource) {
    entries_.emplace(++last_, std::move(resource));
    return last_;
  }

  const Resource& at(Id id) const {
    const auto found = entries_.find(id);
    if (found != entries_.end()) return found->second;
    throw invalid(std::string("There is no ") + kind_ + " " + std::to_string(id) + ".");
  }

  void remove(Id id) {
    at(id);
    entries_.erase(id);
  }

 private:
  const char* kind_;
  Id last_ = 0;
  std::unordered_map<Id, Resource> entries_;
};

}  // namespace softmax
