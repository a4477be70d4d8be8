import { workerData as isEndless, parentPort } from 'node:worker_threads';
import { createEngine } from '@softmax/core';
import { cudaNative } from '../../dist/index.js';

const engine = await createEngine(cudaNative());
const { data } = await engine.softmax([1, 1, 1, 1]);
parentPort.postMessage(data[0]);
while (isEndless) await engine.softmax(new Float32Array(4096));
