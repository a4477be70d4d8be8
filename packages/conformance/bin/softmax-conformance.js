#!/usr/bin/env node
// Package managers link a command only if its file exists, and dist is built after installing.
import { main } from '../dist/cli/main.js';

process.exitCode = await main(process.argv.slice(2));
