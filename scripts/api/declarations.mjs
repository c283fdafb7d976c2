// Reads the public API, with its doc comments, from the declarations that the compiler emits.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';

const DECLARATION = /^(?:export )?(?:declare )?(?:abstract )?(function|const|class|interface|type) (\w+)/;
const DESTRUCTURED = /[(,]\s*[{[][^()]*[}\]]\??: /;
const LEADING_COMMENTS = /^(?:\/\*\*((?:[^*]|\*(?!\/))*)\*\/\s*)*/;

const withoutComments = (text) => text.replace(/^ *\/\*\*(?:[^*]|\*(?!\/))*\*\/\n/gm, '');
const proseOf = (comment = '') => comment.replace(/^ *\* ?/gm, '').trim();

function emit() {
  const out = mkdtempSync(join(tmpdir(), 'tapwright-api-'));
  try {
    execFileSync('tsc', ['--emitDeclarationOnly', '--outDir', out], { stdio: 'inherit' });
    const paths = readdirSync(out, { recursive: true }).filter((path) => path.endsWith('.d.ts'));
    return new Map(
      paths.sort().map((path) => [path.replace(/\.d\.ts$/, '.ts'), readFileSync(join(out, path), 'utf8')]),
    );
  } finally {
    rmSync(out, { recursive: true });
  }
}

/** A declaration file's own statements by name, and where each of its other names comes from. */
function parseModule(file, source) {
  const module = { statements: new Map(), links: new Map(), exported: [] };
  const locate = (path) => (path === '#curve' ? 'keys/default-curve-node.ts' : join(dirname(file), path));
  for (const commented of source.split(/(?<=[;}])\n(?=[a-z]|\/\*\*)(?!(?:\/\*\*.*\*\/\n) *[|{])/)) {
    const [leading, comment] = LEADING_COMMENTS.exec(commented);
    const statement = commented.slice(leading.length);
    const [, verb, list, path] = /^(import|export) (?:type )?\{(.*)\} from '([.#].*)'/.exec(statement) ?? [];
    for (const [, name, alias = name] of list?.matchAll(/(?:type )?(\w+)(?: as (\w+))?/g) ?? []) {
      module.links.set(alias, [locate(path), name]);
      if (verb === 'export') module.exported.push(alias);
    }
    for (const [, inlinePath, name] of statement.matchAll(/import\("(\..*?)"\)\.(\w+)/g)) {
      module.links.set(name, [locate(inlinePath), name]);
    }
    const [, kind, name] = DECLARATION.exec(statement) ?? [];
    if (!name) continue;
    const text = statement
      .trim()
      .replace(/^(export )?(declare )?|import\(".*?"\)\./g, '')
      .replaceAll('    ', '  ');
    // Overloads are one entry.
    const earlier = module.statements.get(name) ?? {};
    module.statements.set(name, {
      kind,
      text: [earlier.text, text].filter(Boolean).join('\n'),
      prose: [earlier.prose, proseOf(comment)].filter(Boolean).join('\n\n'),
    });
  }
  return module;
}

/**
 * Gives `subpaths`, each with its `about` and its `entries`, and the declarations that public ones mention and no
 * subpath names. An entry is `{ name, kind, text, prose, file }`.
 */
export function readApi() {
  const sources = emit();
  const modules = new Map(Array.from(sources, ([file, source]) => [file, parseModule(file, source)]));
  const extending = [...sources.values()].filter((text) => text.includes('declare module'));

  /** The members that higher layers add to an interface with `declare module`. */
  function addedMembers(name) {
    const pattern = new RegExp(`^declare module .*\\n +interface ${name}\\b.*\\n([^]*?)^    }`, 'gm');
    const members = extending.flatMap((text) => Array.from(text.matchAll(pattern), ([, each]) => each));
    return members.join('').replace(/^ {4}/gm, '').replaceAll('    ', '  ');
  }

  function resolve(file, name) {
    const { statements, links } = modules.get(file);
    if (!statements.has(name)) return links.has(name) ? resolve(...links.get(name)) : undefined;
    const found = statements.get(name);
    return {
      ...found,
      file,
      name,
      id: `${file} ${name}`,
      text: found.text.replace(/}$/, () => `${addedMembers(name)}}`),
    };
  }

  const listed = new Map();
  function entryOf(source, alias, isRoot) {
    const found = resolve(source.replace('./src/', ''), alias);
    if (!found) throw new Error(`${source} exports ${alias}, which has no declaration.`);
    if (!isRoot) {
      if ([...listed.values()].some(({ name }) => name === alias)) throw new Error(`Two subpaths export ${alias}.`);
      if (DESTRUCTURED.test(withoutComments(found.text))) {
        throw new Error(`${alias} has a parameter without a name for editors to show.`);
      }
      listed.set(found.id, found);
    }
    return { ...found, name: alias, text: found.text.replace(new RegExp(`\\b${found.name}\\b`), alias) };
  }

  const { exports } = JSON.parse(readFileSync('package.json', 'utf8'));
  const subpaths = Object.entries(exports).flatMap(([path, { 'tapwright-source': source }]) => {
    if (!source) return [];
    const about = /^(?:\/\/.*\n)*/
      .exec(readFileSync(source, 'utf8'))[0]
      .replace(/^\/\/ ?/gm, '')
      .trim();
    const { exported } = modules.get(source.replace('./src/', ''));
    const entries = exported.map((alias) => entryOf(source, alias, path === '.'));
    return [{ name: `tapwright${path.slice(1)}`, source, about, entries }];
  });

  const all = new Map(listed);
  for (const { file, text } of all.values()) {
    for (const [name] of withoutComments(text).matchAll(/(?<=typeof )\w+|\b[A-Z]\w*\b(?!\??:)/g)) {
      const found = resolve(file, name);
      if (found && !all.has(found.id)) all.set(found.id, found);
    }
  }
  return { subpaths, mentioned: [...all.values()].filter(({ id }) => !listed.has(id)) };
}

/** The codes that the source spells out where it makes an error. */
export function errorCodes() {
  const files = readdirSync('src', { recursive: true }).filter((name) => name.endsWith('.ts'));
  const source = files.map((name) => readFileSync(join('src', name), 'utf8')).join('\n');
  const found = source.matchAll(/(?:new TapwrightError\(|errorAt\([^,'()]+,)\s*'([a-z0-9-]+)'/g);
  return [...new Set(Array.from(found, ([, code]) => code))].sort();
}
