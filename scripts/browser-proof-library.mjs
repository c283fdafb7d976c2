// The proof library's loader names Node's `fs` and `path` in a branch that a browser never takes. Bundlers fail on
// the names all the same, and under Node a bundle that is an ES module has no `require`. So the built library gets a
// copy without them, as an ES module.
import { readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';

const packageFile = (path) =>
  readFileSync(createRequire(import.meta.url).resolve(`@vulpemventures/secp256k1-zkp/${path}`), 'utf8');

const EDITS = [
  // Knowing no environment, it decodes its WebAssembly in place. Else it fetches a data: URL, which a CSP may forbid.
  [/var (ENVIRONMENT_IS_(?:NODE|WEB|WORKER)) = .*/g, 'var $1 = false;'],
  [/require\("fs"\)/, 'undefined'],
  [/require\("path"\)/, 'undefined'],
  [/\nif \(typeof exports === 'object'[\s\S]*$/, '\nexport default Module;\n'],
];

export function writeBrowserProofLibrary(path) {
  const code = EDITS.reduce((text, [pattern, replacement]) => {
    if (text.search(pattern) < 0) throw new Error(`The proof library's loader no longer has ${pattern}.`);
    return text.replace(pattern, replacement);
  }, packageFile('build/main/lib/secp256k1-zkp.js'));
  writeFileSync(path, `/*! @vulpemventures/secp256k1-zkp\n${packageFile('LICENSE')}*/\n${code}`);
}
