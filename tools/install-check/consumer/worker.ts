import { exerciseBrowser } from './browser.js';

exerciseBrowser().then((result) => postMessage(result), reportError);
