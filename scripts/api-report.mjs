// Writes docs/api.md from the declarations that the compiler emits. With --check, fails if the file differs.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';

const REPORT = 'docs/api.md';
const DECLARATION = /^(?:export )?(?:declare )?(?:abstract )?(?:function|const|class|interface|type) (\w+)/;
const DESTRUCTURED = /[(,]\s*[{[][^()]*[}\]]\??: /;

const out = mkdtempSync(join(tmpdir(), 'tapwright-api-'));
process.on('exit', () => rmSync(out, { recursive: true }));
execFileSync('tsc', ['--emitDeclarationOnly', '--removeComments', '--outDir', out], { stdio: 'inherit' });

const modules = new Map();
const declarationFiles = readdirSync(out, { recursive: true })
  .filter((path) => path.endsWith('.d.ts'))
  .sort()
  .map((path) => readFileSync(join(out, path), 'utf8'))
  .filter((text) => text.includes('declare module'));

/** A declaration file's own statements by name, and where each of its other names comes from. */
function moduleAt(file) {
  if (modules.has(file)) return modules.get(file);
  const module = { statements: new Map(), links: new Map(), exported: [] };
  const locate = (path) => (path === '#curve' ? join(out, 'keys/default-curve-node.ts') : join(dirname(file), path));
  for (const statement of readFileSync(file.replace(/\.ts$/, '.d.ts'), 'utf8').split(/\n(?=[a-z])/)) {
    const [, verb, list, path] = /^(import|export) (?:type )?\{(.*)\} from '([.#].*)'/.exec(statement) ?? [];
    for (const [, name, alias = name] of list?.matchAll(/(?:type )?(\w+)(?: as (\w+))?/g) ?? []) {
      module.links.set(alias, [locate(path), name]);
      if (verb === 'export') module.exported.push(alias);
    }
    for (const [, inlinePath, name] of statement.matchAll(/import\("(\..*?)"\)\.(\w+)/g)) {
      module.links.set(name, [locate(inlinePath), name]);
    }
    const name = DECLARATION.exec(statement)?.[1];
    const text = statement
      .trim()
      .replace(/^(export )?(declare )?|import\(".*?"\)\./g, '')
      .replaceAll('    ', '  ');
    if (name) module.statements.set(name, [module.statements.get(name), text].filter(Boolean).join('\n'));
  }
  modules.set(file, module);
  return module;
}

/** The members that higher layers add to an interface with `declare module`. */
function addedMembers(name) {
  const pattern = new RegExp(`^declare module .*\\n +interface ${name}\\b.*\\n([^]*?)^    }`, 'gm');
  return declarationFiles.flatMap((text) => [...text.matchAll(pattern)].map(([, members]) => members)).join('');
}

function resolve(file, name) {
  const { statements, links } = moduleAt(file);
  if (!statements.has(name)) return links.has(name) ? resolve(...links.get(name)) : undefined;
  const text = statements.get(name).replace(/}$/, () => `${addedMembers(name).replaceAll('        ', '  ')}}`);
  return { id: `${file} ${name}`, file, name, text };
}

const byName = (a, b) => (a.text < b.text ? -1 : 1);
const block = (lines) => `\`\`\`ts fragment\n${lines.join('\n')}\n\`\`\``;
const listed = new Map();

function section(subpath, source) {
  const file = join(out, source.replace('./src/', ''));
  const lines = moduleAt(file).exported.map((alias) => {
    const found = resolve(file, alias);
    if (!found) throw new Error(`${source} exports ${alias}, which has no declaration.`);
    if (subpath === '.') return { text: alias };
    if ([...listed.values()].some(({ name }) => name === alias)) throw new Error(`Two subpaths export ${alias}.`);
    if (DESTRUCTURED.test(found.text)) throw new Error(`${alias} has a parameter without a name for editors to show.`);
    listed.set(found.id, found);
    return { text: found.name === alias ? found.text : found.text.replace(new RegExp(`\\b${found.name}\\b`), alias) };
  });
  const texts = lines.sort(byName).map(({ text }) => text);
  const body =
    subpath === '.'
      ? `Each of these is also under a subpath: ${texts.map((name) => `\`${name}\``).join(', ')}.`
      : block(texts);
  return `## tapwright${subpath.slice(1)}\n\n${body}`;
}

/** Declarations that no subpath names, and that public ones mention: their shape is promised all the same. */
function mentioned() {
  const all = new Map(listed);
  for (const { file, text } of all.values()) {
    for (const [name] of text.matchAll(/(?<=typeof )\w+|\b[A-Z]\w*\b(?!\??:)/g)) {
      const found = resolve(file, name);
      if (found && !all.has(found.id)) all.set(found.id, found);
    }
  }
  return [...all.values()].filter(({ id }) => !listed.has(id)).sort(byName);
}

/** The codes that the source spells out where it makes an error. */
function errorCodes() {
  const files = readdirSync('src', { recursive: true }).filter((name) => name.endsWith('.ts'));
  const source = files.map((name) => readFileSync(join('src', name), 'utf8')).join('\n');
  const found = source.matchAll(/(?:new TapwrightError\(|errorAt\([^,'()]+,)\s*'([a-z0-9-]+)'/g);
  return [...new Set(Array.from(found, ([, code]) => code))].sort();
}

const entries = Object.entries(JSON.parse(readFileSync('package.json', 'utf8')).exports);
const sections = entries.flatMap(([subpath, { 'tapwright-source': source }]) =>
  source ? [section(subpath, source)] : [],
);
const report = `${[
  '# The public API',
  'Every name that the package exports. `npm run api` writes this page, and CI fails when the code differs from it.',
  ...sections,
  '## Mentioned above, and not exported by name',
  block(mentioned().map(({ text }) => text)),
  '## Error codes',
  'The codes of `TapwrightError` that the source spells out. A few more are put together where a rule is checked.',
  `\`\`\`text\n${errorCodes().join('\n')}\n\`\`\``,
].join('\n\n')}\n`;

if (!process.argv.includes('--check')) writeFileSync(REPORT, report);
else if (readFileSync(REPORT, 'utf8') !== report) {
  console.error(`The API differs from ${REPORT}. If it should, and no caller breaks, run \`npm run api\`.`);
  process.exitCode = 1;
} else console.log(`The API is as ${REPORT} has it.`);
