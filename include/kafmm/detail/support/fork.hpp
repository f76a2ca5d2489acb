// What the library needs to go on in a forked process, which has only the thread that forked.
#pragma once

#include <atomic>
#include <mutex>

#if __has_include(<pthread.h>)
#include <pthread.h>
#endif
#if __has_include(<sys/single_threaded.h>)
#include <sys/single_threaded.h>
#endif

namespace kafmm::detail {

/// Guards what all solvers of a process share. No other thread holds it across a fork.
inline std::mutex process_mutex;

/// Whether this process was forked from one that had threads. GCC's OpenMP would wait for those
/// for ever, so all loops then run on the calling thread.
inline std::atomic<bool> has_lost_threads = false;

inline bool may_have_threads() {
#if __has_include(<sys/single_threaded.h>)
  return __libc_single_threaded == 0;
#else
  return true;
#endif
}

#if __has_include(<pthread.h>)
inline const int fork_handlers =
    pthread_atfork([] { process_mutex.lock(); }, [] { process_mutex.unlock(); },
                   [] {
                     process_mutex.unlock();
                     has_lost_threads = may_have_threads();
                   });
#endif

}  // namespace kafmm::detail
