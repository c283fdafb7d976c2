// Compiles src/ into a fresh dist/, so that no file outlives its source.
import { execSync } from 'node:child_process';
import { chmodSync, rmSync } from 'node:fs';
import { writeBrowserProofLibrary } from './browser-proof-library.mjs';

rmSync('dist', { recursive: true, force: true });
execSync('tsc', { stdio: 'inherit' });
writeBrowserProofLibrary('dist/liquid/confidential/zkp-browser.js');
chmodSync('dist/cli/main.js', 0o755);
