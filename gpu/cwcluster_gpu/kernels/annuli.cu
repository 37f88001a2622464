// Distances in frequency and spin-down, and their annular histograms.
//
// Compiled with --fmad=false: a fused multiply-add rounds once where the CPU rounds twice,
// which would move points across bin edges.

typedef long long Index;
typedef unsigned long long Count;

// Each block's dynamic shared memory.
extern __shared__ unsigned int shared_counts[];

__device__ inline Index first_point() { return (Index)blockIdx.x * blockDim.x + threadIdx.x; }

__device__ inline Index point_stride() { return (Index)gridDim.x * blockDim.x; }

// Many seeds a launch: blockIdx.y picks the seed. A block counts in shared memory if the bins
// fit there, and adds to `counts` at the end.
extern "C" __global__ void histograms(const double* x, const double* y, Index points,
                                      const Index* seeds, const double* scales, double margin,
                                      Count* counts, int bins, int in_shared) {
    Count* totals = counts + (Index)blockIdx.y * bins;
    if (in_shared) {
        for (int bin = threadIdx.x; bin < bins; bin += blockDim.x) shared_counts[bin] = 0;
    }
    __syncthreads();

    const double seed_x = x[seeds[blockIdx.y]], seed_y = y[seeds[blockIdx.y]];
    const double scale = scales[blockIdx.y];
    for (Index i = first_point(); i < points; i += point_stride()) {
        const double dx = x[i] - seed_x, dy = y[i] - seed_y;
        // A double, because a far point's annulus may not fit an integer.
        const double annulus = ceil((dx * dx + dy * dy) * scale - margin);
        if (!(annulus <= bins)) continue;
        const int bin = annulus < 1.0 ? 0 : (int)annulus - 1;
        if (in_shared) {
            atomicAdd(&shared_counts[bin], 1u);
        } else {
            atomicAdd(&totals[bin], (Count)1);
        }
    }
    __syncthreads();

    if (in_shared) {
        for (int bin = threadIdx.x; bin < bins; bin += blockDim.x) {
            if (shared_counts[bin]) atomicAdd(&totals[bin], (Count)shared_counts[bin]);
        }
    }
}

// A removed point has an infinite x, so it is beyond every annulus.
extern "C" __global__ void remove_points(double* x, const Index* gone, Index length) {
    const double infinity = __longlong_as_double(0x7ff0000000000000LL);
    for (Index i = first_point(); i < length; i += point_stride()) x[gone[i]] = infinity;
}
