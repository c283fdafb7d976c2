// Bundles the command, so that starting it reads dozens of files and not hundreds. Dependencies stay outside.
import { chmodSync, readFileSync, rmSync } from 'node:fs';
import { join, relative, resolve, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';

const ROOT = fileURLToPath(new URL('..', import.meta.url));
const CLI = join(ROOT, 'src/cli');

/** Node loads these in half the time as CommonJS. */
const REQUIRED = /^(commander|tiny-secp256k1)$/;

const plugin = {
  name: 'command',
  setup(bundler) {
    bundler.onResolve({ filter: /^#curve$/ }, () => ({ path: join(CLI, 'lazy-curve.ts') }));
    bundler.onResolve({ filter: REQUIRED }, ({ path }) => ({ path, namespace: 'required' }));
    bundler.onLoad({ filter: REQUIRED, namespace: 'required' }, async ({ path }) => {
      const names = Object.keys(await import(path)).filter((name) => /^[a-z]\w*$/i.test(name) && name !== 'default');
      const load = `import { createRequire } from 'node:module'; const loaded = createRequire(import.meta.url)('${path}');`;
      return { contents: `${load} export const { ${names} } = loaded;` };
    });
    // All chunks share one folder, and a file from a subfolder still finds others from its own place.
    bundler.onLoad({ filter: /[\\/]cli[\\/][\w-]+[\\/][\w-]+\.ts$/ }, ({ path }) => {
      const place = `new URL('./${relative(CLI, path).replaceAll(sep, '/')}', import.meta.url).href`;
      return { contents: readFileSync(path, 'utf8').replaceAll('import.meta.url', place), loader: 'ts' };
    });
  },
};

/** Replaces `folder`, which must be `dist/cli` of a package that has the dependencies. */
export async function bundleCommand(folder) {
  rmSync(folder, { recursive: true, force: true });
  await build({
    absWorkingDir: ROOT,
    entryPoints: [
      'src/cli/main.ts',
      'src/node/threads/tapwright-worker.ts',
      'src/keys/curve-wasm.ts',
      'src/node/native-curve.ts',
    ],
    entryNames: '[name]',
    outdir: resolve(folder),
    bundle: true,
    splitting: true,
    packages: 'external',
    format: 'esm',
    platform: 'node',
    target: 'node20.19',
    conditions: ['tapwright-source'],
    plugins: [plugin],
  });
  chmodSync(join(folder, 'main.js'), 0o755);
}
