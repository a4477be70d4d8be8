// `Background` runs a blocking driver call on a thread of Node's pool, and gives JavaScript a
// promise for its outcome.

#pragma once

#include <napi.h>

#include <functional>
#include <optional>

#include "softmax/failure.h"

namespace softmax {

class Background : public Napi::AsyncWorker {
 public:
  // A `Finish` runs on the JavaScript thread once the work has ended. It returns the value with
  // which to resolve the promise or, if it is given a failure, the error with which to reject it.
  using Finish = std::function<Napi::Value(const std::optional<Failure>&)>;

  // Starts `work`. `owner` is protected from garbage collection until the promise settles.
  static Napi::Promise start(Napi::Object owner, std::function<void()> work, Finish finish) {
    auto* worker = new Background(owner, std::move(work), std::move(finish));
    worker->Queue();
    return worker->deferred_.Promise();
  }

 private:
  Background(Napi::Object owner, std::function<void()> work, Finish finish)
      : AsyncWorker(owner.Env(), "softmax.cuda"),
        owner_(Napi::Persistent(owner)),
        deferred_(owner.Env()),
        work_(std::move(work)),
        finish_(std::move(finish)) {}

  void Execute() override {
    try {
      work_();
    } catch (const Failure& failure) {
      failure_ = failure;
    } catch (const std::bad_alloc&) {
      failure_ = hostMemoryFailure();
    }
  }

  void OnOK() override {
    const Napi::Value outcome = finish_(failure_);
    failure_ ? deferred_.Reject(outcome) : deferred_.Resolve(outcome);
  }

  Napi::ObjectReference owner_;
  Napi::Promise::Deferred deferred_;
  std::function<void()> work_;
  Finish finish_;
  std::optional<Failure> failure_;
};

}  // namespace softmax
