export { type AddonBuild, buildAddon } from './addon.js';
export { cudaIncludeFolder, findCompiler, missingCompilers } from './compilers.js';
