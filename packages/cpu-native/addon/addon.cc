// The edge of the addon. Every call blocks, and holds no pointer once it returns, so JavaScript
// may collect or transfer any buffer between calls.

#include <napi.h>

#include "check-job.h"
#include "instruction-sets.h"
#include "pool.h"
#include "softmax/read-problem.h"

namespace softmax {

namespace {

constexpr int kMostThreads = 1024;

// Empty for null, and for a detached array.
Extent readExtent(Napi::Value value, const char* name) {
  if (value.IsNull()) return {};
  napi_typedarray_type type;
  size_t length;
  void* data;
  // In the order of `napi_typedarray_type`.
  constexpr int kElementBytes[] = {1, 1, 1, 2, 2, 4, 4, 4, 8, 8, 8};
  if (!value.IsTypedArray()) throw wrongArgument(name, "a typed array or null");
  type = napi_typedarray_type(std::size(kElementBytes));
  const napi_status status =
      napi_get_typedarray_info(value.Env(), value, &type, &length, &data, nullptr, nullptr);
  if (status != napi_ok || size_t(type) >= std::size(kElementBytes)) {
    throw wrongArgument(name, "a typed array of a kind that Node-API knows");
  }
  return {reinterpret_cast<uintptr_t>(data), int64_t(length) * kElementBytes[type]};
}

class Processor : public Napi::ObjectWrap<Processor> {
 public:
  static Napi::Function define(Napi::Env env) {
    return DefineClass(
        env, "Processor",
        {InstanceMethod<&Processor::run>("run"), InstanceMethod<&Processor::dispose>("dispose")});
  }

  // (errorClass, instructionSet, threads)
  explicit Processor(const Napi::CallbackInfo& info) : ObjectWrap(info) {
    if (!info[0].IsFunction())
      throw Napi::TypeError::New(info.Env(), "errorClass must be a class.");
    errorClass_ = Napi::Persistent(info[0].As<Napi::Function>());
    guarded(info.Env(), [&] {
      const std::string name = readString(info[1], "instructionSet");
      for (const InstructionSet& set : usableInstructionSets()) {
        if (set.name == name) set_ = set;
      }
      if (set_.run == nullptr) throw invalid("This processor lacks '" + name + "'.");
      pool_ = std::make_unique<Pool>(readInteger(info[2], "threads", 1, kMostThreads));
    });
  }

 private:
  template <class Work>
  void guarded(Napi::Env env, Work work) {
    const auto raise = [&](const Failure& failure) {
      const Napi::Object error = errorClass_.New(
          {Napi::String::New(env, failure.code), Napi::String::New(env, failure.message)});
      throw Napi::Error(env, error);
    };
    try {
      work();
    } catch (const Failure& failure) {
      raise(failure);
    } catch (const std::bad_alloc&) {
      raise(hostMemoryFailure());
    }
  }

  // (problem or null for the last, strategy, phase, row, first, end, unitsInTask, workspace,
  // ...operands)
  void run(const Napi::CallbackInfo& info) {
    guarded(info.Env(), [&] {
      // Getters may run here, so no pointer is taken before it.
      if (!info[0].IsNull() || !problem_) {
        // One that is refused must not leave the one before it to be repeated.
        problem_.reset();
        problem_ = readProblem(info[0]);
      }
      Job job{*problem_, {}, {}, {}, 0, nullptr, nullptr};
      job.strategy = Strategy(readInteger(info[1], "strategy", 0, int(Strategy::Strided)));
      job.phase = Phase(readInteger(info[2], "phase", 0, int(Phase::Sum)));
      job.row = readInteger(info[3], "row");
      const Extent workspace = readExtent(info[7], "workspace");
      for (int role = 0; role < kRoles; role++) {
        job.operands[role] = readExtent(info[8 + role], kRoleNames[role]);
      }
      const int64_t units = checkJob(job, set_.vectorBytes, workspace);
      const int64_t first = readInteger(info[4], "first", 0, units - 1);
      const int64_t end = readInteger(info[5], "end", first + 1, units);
      const int64_t unitsInTask = readInteger(info[6], "unitsInTask", 1);
      if (!pool_) throw Failure{"DISPOSED", "The engine was disposed; open another."};
      pool_->run(set_.run, job, first, end, unitsInTask);
    });
  }

  void dispose(const Napi::CallbackInfo&) { pool_.reset(); }

  Napi::FunctionReference errorClass_;
  InstructionSet set_{};
  std::optional<Problem> problem_;
  std::unique_ptr<Pool> pool_;
};

Napi::Object initialise(Napi::Env env, Napi::Object exports) {
  Napi::Object sets = Napi::Object::New(env);
  for (const InstructionSet& set : usableInstructionSets()) {
    sets.Set(std::string(set.name), set.vectorBytes);
  }
  exports.Set("vectorBytes", sets);
  exports.Set("Processor", Processor::define(env));
  return exports;
}

}  // namespace

}  // namespace softmax

using softmax::initialise;
NODE_API_MODULE(cpu_native, initialise)
