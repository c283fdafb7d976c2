// Bundles apps/workbench into static files that work from any host and any path.
import { appendFileSync, readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'vite';

/** Vite lists the licences of the page's own bundle, and not those of the worker's. */
const WORKER_PACKAGES = [
  '@noble/curves',
  '@noble/hashes',
  '@scure/base',
  '@scure/bip39',
  '@vulpemventures/secp256k1-zkp',
];

function licenceOf(name) {
  return `\n## ${name}\n\n${readFileSync(new URL(`../node_modules/${name}/LICENSE`, import.meta.url), 'utf8')}`;
}

/** `proofLibrary` is the file that `writeBrowserProofLibrary` wrote. */
export async function buildWorkbench(folder, proofLibrary) {
  await build({
    root: fileURLToPath(new URL('../apps/workbench', import.meta.url)),
    configFile: false,
    envDir: false,
    base: './',
    logLevel: 'warn',
    resolve: { conditions: ['tapwright-source', 'browser', 'module'], alias: { '#zkp': resolve(proofLibrary) } },
    worker: { format: 'es' },
    build: {
      outDir: resolve(folder),
      emptyOutDir: true,
      // The page's policy allows neither data: URLs nor the polyfill's fetch.
      assetsInlineLimit: 0,
      modulePreload: false,
      // The first releases with CSS nesting and light-dark().
      cssTarget: ['chrome123', 'firefox120', 'safari17.5'],
      reportCompressedSize: false,
      chunkSizeWarningLimit: 4000,
      rolldownOptions: { checks: { bundlerTimings: false } },
      license: { fileName: 'licenses.md' },
    },
  });
  appendFileSync(resolve(folder, 'licenses.md'), WORKER_PACKAGES.map(licenceOf).join(''));
}
