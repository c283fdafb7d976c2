// tiny-secp256k1 reads its WebAssembly from a file beside it, so a Node program that is bundled would crash on load.
// The library gets a copy of the package in one ES module, with that file inside.
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { build } from 'esbuild';

const lib = join(dirname(createRequire(import.meta.url).resolve('tiny-secp256k1')), '..');
const READ = 'readFileSync(path("secp256k1.wasm"))';

const embedding = {
  name: 'embed',
  setup(bundler) {
    bundler.onLoad({ filter: /[\\/]wasm_loader\.js$/ }, ({ path }) => {
      const loader = readFileSync(path, 'utf8');
      if (!loader.includes(READ)) throw new Error(`The curve library's loader no longer has ${READ}.`);
      const binary = `Buffer.from("${readFileSync(join(lib, 'secp256k1.wasm'), 'base64')}", "base64")`;
      const rest = loader.replace(/^import \{ (readFileSync|path) \}.*$/gm, '').replace(READ, () => binary);
      return { contents: `import { Buffer } from 'node:buffer';${rest}` };
    });
  },
};

function notice() {
  const { name, version, license, repository } = JSON.parse(readFileSync(join(lib, '../package.json'), 'utf8'));
  return `/*! ${name} ${version} (${license}, ${repository.url}), with uint8array-tools and libsecp256k1 (both MIT)\n${readFileSync(join(lib, '../LICENSE'), 'utf8')}*/`;
}

export async function writeEmbeddedCurveLibrary(path) {
  await build({
    absWorkingDir: lib,
    entryPoints: ['index.js'],
    outfile: join(process.cwd(), path),
    allowOverwrite: true,
    bundle: true,
    format: 'esm',
    platform: 'node',
    alias: { crypto: 'node:crypto' },
    banner: { js: notice() },
    plugins: [embedding],
  });
}
