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
#include <system_error>
#include <thread>
#include <vector>

namespace sana {

class Crew {
 public:
  // Calls work(0) .. work(count - 1), on this thread and up to threads - 1 others.
  static void share(int count, int threads, const std::function<void(int)>& work) {
    // One crew for each calling thread. A forked child has none of its parent's helpers.
    thread_local std::shared_ptr<Crew> crew;
    if (!crew || crew->threads_ != threads || crew->process_ != getpid()) {
      crew = std::make_shared<Crew>(threads);
    }
    crew->work_ = &work;
    crew->unfinished_ = count;
    crew->unclaimed_ = count;
    try {
      while (crew->helpers_ + 1 < threads && crew->helpers_ + 1 < count) {
        std::thread(&Crew::help, crew).detach();
        ++crew->helpers_;
      }
    } catch (const std::system_error&) {
      // At the job's limit on threads, those already started share the work.
    }
    while (crew->unfinished_ > 0) crew->work_or_yield();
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
    for (auto last_work = Clock::now(); Clock::now() - last_work < kPatience;) {
      if (work_or_yield()) last_work = Clock::now();
    }
    --helpers_;
  }

  const int threads_;
  const pid_t process_ = getpid();
  const std::function<void(int)>* work_ = nullptr;
  std::atomic<int> unclaimed_{0}, unfinished_{0}, helpers_{0};
};

// Gives each of work(0) .. work(count - 1) a thread. If there are not enough, none is called.
inline bool all_at_once(int count, const std::function<void(int)>& work) {
  enum { kWaiting, kGo, kCancelled };
  std::atomic<int> signal{kWaiting};
  std::vector<std::thread> threads;
  try {
    for (int index = 1; index < count; ++index) {
      threads.emplace_back([&, index] {
        while (signal == kWaiting) std::this_thread::yield();
        if (signal == kGo) work(index);
      });
    }
    signal = kGo;
    work(0);
  } catch (const std::system_error&) {
    signal = kCancelled;
  }
  for (std::thread& thread : threads) thread.join();
  return signal == kGo;
}

}  // namespace sana
