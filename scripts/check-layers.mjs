// Holds imports to the order in docs/design/architecture.md, refuses circles, and keeps Node out of what a browser can reach.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join, relative, sep } from 'node:path';

/** Lowest first. A folder may import from earlier rows, and never from another folder of its own row. */
const LAYERS = [
  ['bytes'],
  ['input'],
  ['script', 'keys', 'qr'],
  ['chain'],
  ['address', 'taproot'],
  ['bitcoin'],
  ['miniscript', 'interpreter'],
  ['descriptor'],
  ['policy'],
  ['psbt'],
  ['funding', 'wallet-files'],
  ['backend', 'rehearsal', 'message'],
  ['wallet'],
  ['index.ts', 'bytes/index.ts', 'extend'],
  ['liquid', 'stratis', 'bitcoinpay'],
  ['swap', 'ark', 'taproot-assets', 'silent-payments'],
  ['decode'],
  ['node'],
  ['cli'],
];

const root = process.argv[2] ?? '.';
const source = join(root, 'src');
const rankOf = (folder) => LAYERS.findIndex((row) => row.includes(folder));

/** A file that has a place of its own in the table is named by its path. */
function folderOf(path) {
  const steps = relative(source, path).split(sep);
  return rankOf(steps.join('/')) >= 0 ? steps.join('/') : steps[0];
}

function sourceFiles(folder) {
  if (!existsSync(folder)) return [];
  return readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
    const path = join(folder, entry.name);
    if (!entry.isDirectory()) return /\.tsx?$/.test(path) ? [path] : [];
    return ['node_modules', 'dist'].includes(entry.name) ? [] : sourceFiles(path);
  });
}

const importsIn = (code) => Array.from(code.matchAll(/\b(?:from|import)\s*\(?\s*'([^']+)'/g), ([, name]) => name);

function readCode(file) {
  const code = readFileSync(file, 'utf8').replace(/^\s*(\/\/|\/?\*).*$/gm, '');
  return { code, imports: importsIn(code) };
}

function* libraryFaults(file) {
  const folder = folderOf(file);
  if (rankOf(folder) < 0) yield `is in no layer`;
  const { code, imports } = readCode(file);
  for (const name of imports.filter((each) => each.startsWith('.'))) {
    const target = folderOf(join(dirname(file), name));
    const below = rankOf(target) >= 0 && rankOf(target) < rankOf(folder);
    if (target !== folder && !below) yield `imports ${name}, which is not below ${folder}`;
  }
  if (folder === 'cli' || folder === 'node' || file.endsWith('-node.ts')) return;
  for (const name of imports.filter((each) => /^node:|-node\.ts$|^commander$/.test(each))) yield `imports ${name}`;
  if (/\bBuffer[.(]|\bprocess\.\w/.test(code)) yield 'uses a Node global';
}

function* appFaults(file) {
  for (const name of readCode(file).imports.filter((each) => each.startsWith('.'))) {
    if (folderOf(join(dirname(file), name)) !== '..') yield `imports ${name} in place of the public API`;
  }
}

const { imports: PACKAGE_IMPORTS } = JSON.parse(readFileSync(new URL('../package.json', import.meta.url), 'utf8'));

/** The sources that a name such as `#curve` stands for, under any condition. */
function filesBehind(name) {
  const target = PACKAGE_IMPORTS[name]?.['tapwright-source'] ?? {};
  return (typeof target === 'string' ? [target] : Object.values(target)).map((path) => join(root, path));
}

/** With `verbatimModuleSyntax`, only a statement that starts `import type` or `export type` loads nothing. */
function loadedBy(file) {
  const code = readCode(file).code.replace(/^(import|export) type [^;=]*;|\btypeof import\([^)]*\)/gm, '');
  return importsIn(code).flatMap((name) => (name.startsWith('.') ? [join(dirname(file), name)] : filesBehind(name)));
}

function circles(files) {
  const unvisited = new Set(files);
  const found = [];
  const visit = (file, trail) => {
    if (trail.includes(file)) found.push([...trail.slice(trail.indexOf(file)), file].join(' -> '));
    else if (unvisited.delete(file)) for (const next of loadedBy(file)) visit(next, [...trail, file]);
  };
  for (const file of files) visit(file, []);
  return found;
}

const library = sourceFiles(source);
const apps = sourceFiles(join(root, 'apps'));
const faults = [
  ...circles([...library, ...apps]).map((circle) => `A circle of imports: ${circle}`),
  ...library.flatMap((file) => [...libraryFaults(file)].map((fault) => `${file} ${fault}`)),
  ...apps.flatMap((file) => [...appFaults(file)].map((fault) => `${file} ${fault}`)),
];
console.log(faults.length > 0 ? faults.join('\n') : `Layers hold in ${library.length} files.`);
process.exitCode = faults.length > 0 ? 1 : 0;
