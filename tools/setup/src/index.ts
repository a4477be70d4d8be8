export { ISOLATED, launchChromium, runInChromium } from './browser.js';
export { canRun, findChromium, findLlvmpipe, findProgram, findSwiftShader } from './programs.js';
