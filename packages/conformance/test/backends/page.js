import { runConformance } from '../../src/index.js';
import { gpuLike } from './control.js';

export default (options) => runConformance(gpuLike, options);
