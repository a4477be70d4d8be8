// Work on a thread of Node's pool, as a promise.

#pragma once

#include <napi.h>

#include <functional>
#include <optional>

#include "softmax/failure.h"

namespace softmax {

class Background : public Napi::AsyncWorker {
 public:
  // Runs on the JavaScript thread afterwards. It returns the reason to reject with, if any.
  using Finish = std::function<std::optional<Napi::Value>(const std::optional<Failure>&)>;

  // `owner` is kept from the garbage collector until the promise settles.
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
    if (const std::optional<Napi::Value> reason = finish_(failure_))
      return deferred_.Reject(*reason);
    deferred_.Resolve(Env().Undefined());
  }

  Napi::ObjectReference owner_;
  Napi::Promise::Deferred deferred_;
  std::function<void()> work_;
  Finish finish_;
  std::optional<Failure> failure_;
};

}  // namespace softmax
