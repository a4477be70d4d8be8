import { spawnSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, onTestFinished, test } from 'vitest';

const pathOf = (relative) => fileURLToPath(new URL(relative, import.meta.url));

test('a wrong backend fails the test of the group that finds it', { timeout: 60_000 }, () => {
  const project = mkdtempSync(join(tmpdir(), 'conformance-'));
  onTestFinished(() => rmSync(project, { recursive: true }));
  writeFileSync(
    join(project, 'backend.test.js'),
    `import { describeConformance } from ${JSON.stringify(pathOf('../src/vitest.ts'))};
     import flipped from ${JSON.stringify(pathOf('backends/flipped-mask.js'))};
     describeConformance('flipped', flipped, { filter: ['widths: ,33]', 'options: [2,9,5] /int32'] });`,
  );
  const report = join(project, 'report.json');
  const args = ['run', '--root', project, '--reporter=json', `--outputFile=${report}`];
  const { status } = spawnSync(process.execPath, [
    pathOf('../node_modules/vitest/vitest.mjs'),
    ...args,
  ]);
  const [{ assertionResults }] = JSON.parse(readFileSync(report, 'utf8')).testResults;
  expect(assertionResults.filter((result) => result.status !== 'skipped')).toMatchObject([
    { title: 'widths', status: 'passed' },
    {
      title: 'options',
      status: 'failed',
      failureMessages: [expect.stringContaining('rerun with')],
    },
    { title: 'every pinned strategy took a case', status: 'passed' },
  ]);
  expect(status).toBe(1);
});
