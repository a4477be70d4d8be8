export { ISOLATED, runInChromium } from './browser.js';
export { canRun, findChromium, findProgram } from './programs.js';
