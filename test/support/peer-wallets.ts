import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { pathToFileURL } from 'node:url';

// A test that resets the modules loads this file again, while Node keeps each peer's glue.
const LOADED = Symbol.for('tapwright test peers');
globalThis[LOADED] ??= new Map();
const loaded = globalThis[LOADED];

async function load(name) {
  const main = createRequire(import.meta.url).resolve(name);
  const glue = await import(pathToFileURL(main.replace(/\.js$/, '_bg.js')).href);
  const bytes = readFileSync(main.replace(/\.js$/, '_bg.wasm'));
  const { instance } = await WebAssembly.instantiate(bytes, { [`./${name}_bg.js`]: glue });
  glue.__wbg_set_wasm(instance.exports);
  instance.exports.__wbindgen_start();
  return glue;
}

/** `bitcoindevkit` or `lwk_wasm`, which are built for bundlers. Each must have only one instance of its WebAssembly. */
export function loadPeer(name) {
  if (!loaded.has(name)) loaded.set(name, load(name));
  return loaded.get(name);
}
