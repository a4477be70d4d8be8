// The helpers that the packages' scripts use to build C++ and CUDA.

export { type AddonBuild, buildAddon, type Source } from './addon.js';
export { runAddonBuild } from './command.js';
export { compile, runBuildStep } from './compile.js';
export { CUDA_ARCHITECTURES, type CudaToolkit, cudaToolkit, PTX_FLAGS } from './cuda.js';
export { TARGET_NAMES } from './targets.js';
export { hostToolchain, type Toolchain } from './toolchain.js';
