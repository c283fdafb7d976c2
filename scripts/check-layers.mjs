// Holds imports to the order in docs/architecture.md, and keeps Node out of what a browser can reach.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join, relative, sep } from 'node:path';

/** Lowest first. A folder may import from earlier rows, and never from another folder of its own row. */
const LAYERS = [
  ['bytes'],
  ['script', 'keys'],
  ['chain'],
  ['address', 'taproot'],
  ['bitcoin'],
  ['miniscript', 'interpreter'],
  ['descriptor'],
  ['policy'],
  ['psbt'],
  ['wallet'],
  ['index.ts', 'extend'],
  ['liquid', 'stratis', 'bitcoinpay'],
  ['swap', 'ark', 'taproot-assets'],
  ['decode'],
  ['cli'],
];

const root = process.argv[2] ?? '.';
const source = join(root, 'src');
const folderOf = (path) => relative(source, path).split(sep)[0];
const rankOf = (folder) => LAYERS.findIndex((row) => row.includes(folder));

function sourceFiles(folder) {
  if (!existsSync(folder)) return [];
  return readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
    const path = join(folder, entry.name);
    if (!entry.isDirectory()) return /\.tsx?$/.test(path) ? [path] : [];
    return ['node_modules', 'dist'].includes(entry.name) ? [] : sourceFiles(path);
  });
}

function readCode(file) {
  const code = readFileSync(file, 'utf8').replace(/^\s*(\/\/|\/?\*).*$/gm, '');
  const imports = [...code.matchAll(/\b(?:from|import)\s*\(?\s*'([^']+)'/g)].map((match) => match[1]);
  return { code, imports };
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
  if (folder === 'cli' || file.endsWith('-node.ts')) return;
  for (const name of imports.filter((each) => /^node:|-node\.ts$|^commander$/.test(each))) yield `imports ${name}`;
  if (/\bBuffer[.(]|\bprocess\.\w/.test(code)) yield 'uses a Node global';
}

function* appFaults(file) {
  for (const name of readCode(file).imports.filter((each) => each.startsWith('.'))) {
    if (folderOf(join(dirname(file), name)) !== '..') yield `imports ${name} in place of the public API`;
  }
}

const library = sourceFiles(source);
const faults = [
  ...library.flatMap((file) => [...libraryFaults(file)].map((fault) => `${file} ${fault}`)),
  ...sourceFiles(join(root, 'apps')).flatMap((file) => [...appFaults(file)].map((fault) => `${file} ${fault}`)),
];
console.log(faults.length > 0 ? faults.join('\n') : `Layers hold in ${library.length} files.`);
process.exitCode = faults.length > 0 ? 1 : 0;
