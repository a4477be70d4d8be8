// Compiles the addon, for this machine or for the platforms that the arguments name.

import { runAddonBuild, TARGET_NAMES } from '@softmax/native-build';
import { describeAddon } from './addon.js';
import { chosenInstructionSets, instructionSetsOf } from './instruction-sets.js';

// Only `npm run pack` passes arguments, and what it ships must have every instruction set.
const setsOf = process.argv.length > 2 ? instructionSetsOf : chosenInstructionSets;
await runAddonBuild(TARGET_NAMES, (toolchain) => describeAddon(toolchain, setsOf(toolchain)));
