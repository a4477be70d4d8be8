#!/usr/bin/env node
// This launcher is committed because package managers link a command only if its file exists at
// install time, and `dist` is built after installing.
import { main } from '../dist/cli/main.js';

process.exitCode = await main(process.argv.slice(2));
