// Says whether its first results were right, and computes until it is terminated.

import { parentPort, workerData } from 'node:worker_threads';
import { createEngine } from '@softmax/core';
import { cpuNative } from '../../dist/index.js';

const engine = await createEngine(cpuNative({ threads: 3 }));
const x = new Float32Array(2 ** workerData);
const isRight = () => engine.sync.softmax(x).data.every((p) => p === 1 / x.length);
parentPort.postMessage(Array.from({ length: 20 }, isRight).every(Boolean));
for (;;) engine.sync.softmax(x, { out: x });
