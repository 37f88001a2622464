// Enough of CUDA to run the product's kernels on CPU threads. One block runs at a time, and all
// of its threads run at once, so barriers and atomics are real.
#include <atomic>
#include <barrier>
#include <bit>
#include <cmath>
#include <cstring>
#include <string>
#include <thread>
#include <utility>
#include <vector>

struct Dim { unsigned x, y; };
static thread_local Dim threadIdx, blockIdx;
static Dim blockDim, gridDim;
static std::barrier<>* block_barrier;

constexpr size_t SHARED_BYTES = 48 * 1024;
unsigned int shared_counts[SHARED_BYTES / 4];

#define __global__
#define __device__
#define __shared__ static

static void __syncthreads() { block_barrier->arrive_and_wait(); }
static double __longlong_as_double(long long bits) { return std::bit_cast<double>(bits); }

// Relaxed, as CUDA's is: it orders nothing else, which a race detector must know.
template <class T> T atomicAdd(T* place, T value) {
    return std::atomic_ref(*place).fetch_add(value, std::memory_order_relaxed);
}

// NumPy's name for a parameter's type, as the compiler sees it.
template <class T> std::string type_name() {
    if constexpr (std::is_pointer_v<T>) {
        return type_name<std::remove_cv_t<std::remove_pointer_t<T>>>() + "*";
    } else {
        const char* kind = std::is_floating_point_v<T> ? "float" : std::is_signed_v<T> ? "int" : "uint";
        return kind + std::to_string(8 * sizeof(T));
    }
}

template <class... Types> const char* signature(void (*)(Types...)) {
    static const std::string names = ((type_name<Types>() + " ") + ...);
    return names.c_str();
}

// Shared memory starts as rubbish. Returns whether the kernel kept within what it asked for.
template <class... Types>
bool run(void (*kernel)(Types...), void** arguments, Dim grid, unsigned threads, size_t shared) {
    gridDim = grid;
    blockDim = {threads, 1};
    std::barrier<> barrier(threads);
    block_barrier = &barrier;
    auto* bytes = reinterpret_cast<unsigned char*>(shared_counts);
    std::memset(bytes, 0xA5, SHARED_BYTES);
    std::vector<std::thread> pool;
    for (unsigned thread = 0; thread < threads; ++thread) {
        pool.emplace_back([=] {
            threadIdx = {thread, 0};
            for (unsigned block = 0; block < grid.x * grid.y; ++block) {
                blockIdx = {block % grid.x, block / grid.x};
                [&]<size_t... i>(std::index_sequence<i...>) {
                    kernel(*static_cast<Types*>(arguments[i])...);
                }(std::index_sequence_for<Types...>{});
                __syncthreads();
            }
        });
    }
    for (auto& thread : pool) thread.join();
    for (size_t i = shared; i < SHARED_BYTES; ++i) {
        if (bytes[i] != 0xA5) return false;
    }
    return true;
}

#define EXPORT(kernel)                                                                         \
    extern "C" const char* signature_##kernel() { return signature(kernel); }                  \
    extern "C" bool run_##kernel(void** arguments, unsigned blocks_x, unsigned blocks_y,       \
                                 unsigned threads, unsigned shared) {                          \
        return run(kernel, arguments, {blocks_x, blocks_y}, threads, shared);                  \
    }
