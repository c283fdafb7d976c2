// Compiles src/ and the workbench into a fresh dist/, so that no file outlives its source.
import { execSync } from 'node:child_process';
import { rmSync } from 'node:fs';
import { writeBrowserProofLibrary } from './browser-proof-library.mjs';
import { buildWorkbench } from './build-workbench.mjs';
import { bundleCommand } from './bundle-command.mjs';

const PROOF_LIBRARY = 'dist/liquid/confidential/zkp-browser.js';

rmSync('dist', { recursive: true, force: true });
execSync('tsc', { stdio: 'inherit' });
writeBrowserProofLibrary(PROOF_LIBRARY);
await bundleCommand('dist/cli');
await buildWorkbench('dist/workbench', PROOF_LIBRARY);
