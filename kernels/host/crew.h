// The threads that share a launch's blocks.
//
// Helpers stay awake between launches: a core that has gone idle comes back slow, which costs two
// threads a fifth of their speed. They leave soon after the last launch, so an idle host is quiet.
#pragma once

#include <unistd.h>

#include <atomic>
#include <chrono>
#include <functional>
#include <memory>
#include <mutex>
#include <system_error>
#include <thread>

namespace sana {

class Crew {
 public:
  // Calls work(0) .. work(count - 1), on this thread and up to threads - 1 others. Calls that
  // must run `together` need a thread each: if the system refuses one, none is made.
  static bool share(int count, int threads, bool together, const std::function<void(int)>& work) {
    // One crew for each calling thread. A forked child has none of its parent's helpers.
    thread_local std::shared_ptr<Crew> crew;
    if (!crew || crew->threads_ != threads || crew->process_ != getpid()) {
      crew = std::make_shared<Crew>(threads);
    }
    {
      const std::lock_guard<std::mutex> nobody_leaves(crew->door_);
      try {
        while (crew->helpers_ + 1 < count && (together || crew->helpers_ + 1 < threads)) {
          std::thread(&Crew::help, crew).detach();
          ++crew->helpers_;
        }
      } catch (const std::system_error&) {
        // At the job's limit on threads, those already started share the work, if they can.
        if (together) return false;
      }
      crew->work_ = &work;
      crew->unfinished_ = count;
      crew->unclaimed_ = count;
    }
    while (crew->unfinished_ > 0) crew->work_or_yield();
    return true;
  }

  explicit Crew(int threads) : threads_(threads) {}

 private:
  using Clock = std::chrono::steady_clock;
  static constexpr std::chrono::milliseconds kPatience{50};  // well above the host's work per step

  // `work_` is read only after a claim, and the launch cannot end until that claim is finished.
  bool work_or_yield() {
    int left = unclaimed_;
    while (left > 0) {
      if (!unclaimed_.compare_exchange_weak(left, left - 1)) continue;
      (*work_)(left - 1);
      --unfinished_;
      return true;
    }
    std::this_thread::yield();
    return false;
  }

  void help() {
    for (auto last_work = Clock::now(); Clock::now() - last_work < kPatience || !leaves();) {
      if (work_or_yield()) last_work = Clock::now();
    }
  }

  // Not while a launch may be counting on this helper.
  bool leaves() {
    const std::lock_guard<std::mutex> alone(door_);
    if (unclaimed_ > 0) return false;
    --helpers_;
    return true;
  }

  const int threads_;
  const pid_t process_ = getpid();
  const std::function<void(int)>* work_ = nullptr;
  std::atomic<int> unclaimed_{0}, unfinished_{0};
  std::mutex door_;
  int helpers_ = 0;
};

}  // namespace sana
