// A user's web worker, which runs the browser checks and posts the result to the page.

import { exerciseBrowser } from './browser.js';

exerciseBrowser().then((result) => postMessage(result), reportError);
