// Compiles src/ and the workbench into a fresh dist/, so that no file outlives its source.
import { execSync } from 'node:child_process';
import { chmodSync, rmSync } from 'node:fs';
import { writeBrowserProofLibrary } from './browser-proof-library.mjs';
import { buildWorkbench } from './build-workbench.mjs';

const PROOF_LIBRARY = 'dist/liquid/confidential/zkp-browser.js';

rmSync('dist', { recursive: true, force: true });
execSync('tsc', { stdio: 'inherit' });
writeBrowserProofLibrary(PROOF_LIBRARY);
chmodSync('dist/cli/main.js', 0o755);
await buildWorkbench('dist/workbench', PROOF_LIBRARY);
