// Compiles src/ and the workbench into a fresh dist/, so that no file outlives its source.
import { execSync } from 'node:child_process';
import { rmSync } from 'node:fs';
import { writeBrowserProofLibrary } from './browser-proof-library.mjs';
import { buildWorkbench } from './build-workbench.mjs';
import { bundleCommand } from './bundle-command.mjs';
import { writeEmbeddedCurveLibrary } from './embed-curve-library.mjs';

const CURVE_LIBRARY = 'dist/keys/secp256k1-module.js';
const PROOF_LIBRARY = 'dist/liquid/confidential/zkp-browser.js';

rmSync('dist', { recursive: true, force: true });
execSync('tsc', { stdio: 'inherit' });
writeBrowserProofLibrary(PROOF_LIBRARY);
await writeEmbeddedCurveLibrary(CURVE_LIBRARY);
rmSync(`${CURVE_LIBRARY}.map`, { force: true });
await bundleCommand('dist/cli');
await buildWorkbench('dist/workbench', PROOF_LIBRARY);
