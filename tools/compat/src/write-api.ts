// The script behind `npm run api`, which regenerates the API reports in tools/compat/api.

import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { makeReports, REPORT_FOLDER } from './api-reports.js';

const reports: Map<string, string> = makeReports();
rmSync(REPORT_FOLDER, { recursive: true, force: true });
mkdirSync(REPORT_FOLDER);
for (const [file, text] of reports) writeFileSync(join(REPORT_FOLDER, file), text);
