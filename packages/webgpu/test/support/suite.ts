// Runs in every host, so it takes nothing from Node.

import { formatReport, runConformance } from '@softmax/conformance';
import { webgpu } from '../../dist/index.js';

export async function requestDevice(gpu) {
  const adapter = await gpu.requestAdapter();
  const requiredFeatures = adapter.features.has('subgroups') ? ['subgroups'] : [];
  return adapter.requestDevice({ requiredFeatures });
}

/** All engines share one device, and so compile each pipeline once. */
export async function runSuite(device, { subgroups, ...options }) {
  const uncaptured = [];
  device.onuncapturederror = ({ error }) => uncaptured.push(error.message);
  const report = await runConformance((pin) => webgpu({ ...pin, device, subgroups }), options);
  return { ok: report.ok, device: report.device, uncaptured, text: formatReport(report) };
}

export default async function main(options) {
  return runSuite(await requestDevice(navigator.gpu), options);
}
