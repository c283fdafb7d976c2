// Bundles the command, so that starting it reads dozens of files and not hundreds. Dependencies stay outside.
import { chmodSync, readFileSync, rmSync } from 'node:fs';
import { join, relative, resolve, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';

const ROOT = fileURLToPath(new URL('..', import.meta.url));
const CLI = join(ROOT, 'src/cli');

const PROGRAMS = ['src/cli/main.ts', 'src/node/threads/tapwright-worker.ts'];

/** Node loads these in half the time as CommonJS. Importing one of its own modules also loads all of its lazy parts. */
const REQUIRED = /^(commander|tiny-secp256k1|node:crypto|node:fs)$/;

/** Packages that many commands import and few run, with the exports that are used. A function can only be called. */
const DEFERRED = {
  '@noble/curves/secp256k1.js': { objects: ['secp256k1', 'schnorr'] },
  '@noble/hashes/legacy.js': { functions: ['ripemd160', 'sha1'] },
  '@scure/base': { objects: ['base32nopad', 'base58', 'base64', 'bech32'] },
};

/**
 * esbuild makes a chunk for each set of commands that share a file, and each chunk takes most of a millisecond to load.
 * Nearly every command needs these files and what they import, so they are made to share one.
 */
const COMMON = [
  'address/uri.ts',
  'bitcoin/networks.ts',
  'bytes/plural.ts',
  'chain/transaction.ts',
  'bytes/random.ts',
  'cli/shared/command.ts',
  'cli/shared/qr-input.ts',
  'cli/shared/text.ts',
  'decode/networks.ts',
  'keys/path.ts',
  'node/system-code.ts',
  'psbt/magic.ts',
];

const SHARED = {
  absWorkingDir: ROOT,
  bundle: true,
  packages: 'external',
  format: 'esm',
  platform: 'node',
  target: 'node20.19',
  conditions: ['tapwright-source'],
};

const quoted = (value) => JSON.stringify(value);
const importsOf = (files) => files.map((file) => `import ${quoted(join(ROOT, 'src', file))};`).join('');

function deferredModule(path) {
  const { objects = [], functions = [] } = DEFERRED[path];
  const real = (name) => `load(${quoted(path)}).${name}`;
  return [
    `import { deferredObject, load } from './deferred.ts';`,
    ...objects.map((name) => `export const ${name} = deferredObject(() => ${real(name)});`),
    ...functions.map((name) => `export const ${name} = (...args) => ${real(name)}(...args);`),
  ].join('\n');
}

const PRELOAD = `
  import { preload } from './deferred.ts';
  import { CURVE_FILE } from './lazy-curve.ts';
  await preload([...${quoted(Object.keys(DEFERRED))}, CURVE_FILE]);`;

const loading = {
  name: 'loading',
  setup(bundler) {
    bundler.onResolve({ filter: /^#curve$/ }, () => ({ path: join(CLI, 'lazy-curve.ts') }));
    bundler.onResolve({ filter: /^@/ }, ({ path }) => (path in DEFERRED ? { path, namespace: 'deferred' } : undefined));
    bundler.onLoad({ filter: /^/, namespace: 'deferred' }, ({ path }) => ({
      contents: deferredModule(path),
      resolveDir: CLI,
    }));
    bundler.onResolve({ filter: REQUIRED }, ({ path }) => ({ path, namespace: 'required' }));
    bundler.onLoad({ filter: REQUIRED, namespace: 'required' }, async ({ path }) => {
      const exported = await import(path);
      const isLazy = (name) => path.startsWith('node:') && Object.getOwnPropertyDescriptor(exported.default, name).get;
      const names = Object.keys(exported).filter((name) => /^(?!default$)[a-z]\w*$/i.test(name) && !isLazy(name));
      const load = `import { createRequire } from 'node:module'; const loaded = createRequire(import.meta.url)('${path}');`;
      return { contents: `${load} export const { ${names} } = loaded;` };
    });
  },
};

/** The files of `COMMON`, with all that they import. */
async function commonFiles() {
  const entryPoints = COMMON.map((file) => `src/${file}`);
  const options = { entryPoints, outdir: 'unwritten', write: false, metafile: true, plugins: [loading] };
  const { metafile } = await build({ ...SHARED, ...options });
  const files = new Set(entryPoints);
  for (const file of files) {
    for (const { path, kind, external } of metafile.inputs[file].imports) {
      if (kind === 'import-statement' && !external) files.add(path);
    }
  }
  return new Set([...files].map((file) => join(ROOT, file)));
}

/** Every other file imports the common ones, and a program first loads what it could not load later. */
const chunking = (common) => ({
  name: 'chunking',
  setup(bundler) {
    const modules = { common: importsOf(COMMON), preload: PRELOAD };
    bundler.onResolve({ filter: /^added:/ }, ({ path }) => ({ path: path.slice(6), namespace: 'added' }));
    bundler.onLoad({ filter: /^/, namespace: 'added' }, ({ path }) => ({ contents: modules[path], resolveDir: CLI }));
    bundler.onLoad({ filter: /\.ts$/ }, ({ path }) => {
      let source = readFileSync(path, 'utf8');
      // All chunks share one folder, and a file from a subfolder still finds others from its own place.
      if (/[\\/]cli[\\/][\w-]+[\\/][\w-]+\.ts$/.test(path)) {
        const place = `new URL('./${relative(CLI, path).replaceAll(sep, '/')}', import.meta.url).href`;
        source = source.replaceAll('import.meta.url', place);
      }
      if (!common.has(path)) source += `import 'added:common';`;
      if (PROGRAMS.some((file) => join(ROOT, file) === path)) source += `import 'added:preload';`;
      return { contents: source, loader: 'ts' };
    });
  },
});

/** Replaces `folder`, which must be `dist/cli` of a package that has the dependencies. */
export async function bundleCommand(folder) {
  rmSync(folder, { recursive: true, force: true });
  await build({
    ...SHARED,
    entryPoints: [...PROGRAMS, 'src/keys/curve-wasm.ts', 'src/node/native-curve.ts'],
    entryNames: '[name]',
    outdir: resolve(folder),
    splitting: true,
    // The package says that its files have no side effects, so the added imports would be dropped.
    ignoreAnnotations: true,
    plugins: [loading, chunking(await commonFiles())],
  });
  chmodSync(join(folder, 'main.js'), 0o755);
}
