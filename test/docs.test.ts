import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { afterAll, describe, expect, test } from 'vitest';
import { tapwright } from './support/cli.ts';
import { anchorsOf, commandsOf, firstMissing, linksOf, pipelineOf, programOf, TUTORIAL } from './support/manual.ts';

const MOST_WORDS = 35_000;
const PROGRAMS = 'test/.examples';

const inDocs = readdirSync('docs', { recursive: true }).map((name) => `docs/${name}`);
const pages = ['README.md', 'CONTRIBUTING.md', 'SECURITY.md', 'apps/desk/README.md', ...inDocs].filter((path) =>
  path.endsWith('.md'),
);
const written = pages.filter((path) => !path.startsWith('docs/reference/api/'));
const textOf = (path) => readFileSync(path, 'utf8');

function writeProgram(path, folder) {
  const file = resolve(folder, `${path.replaceAll('/', '-')}.ts`);
  mkdirSync(folder, { recursive: true });
  writeFileSync(file, programOf(textOf(path)));
  return file;
}

// A page's wallets are kept in a scratch folder, and last from one command to the next.
const wallets = mkdtempSync(join(tmpdir(), 'tapwright-manual-'));
afterAll(() => rmSync(wallets, { recursive: true }));
const inScratch = (args) => args.map((arg, at) => (args[at - 1] === '--wallet' ? join(wallets, arg) : arg));

async function runPipeline(pipeline) {
  let result = { stdout: '' };
  for (const [index, args] of pipeline.entries()) {
    result = await tapwright(inScratch(args), { stdin: result.stdout, terminal: index === pipeline.length - 1 });
  }
  return result;
}

test('the manual is short, outside the generated reference', () => {
  expect(written.flatMap((path) => textOf(path).match(/\S+/g)).length).toBeLessThan(MOST_WORDS);
});

test('the index lists every page', () => {
  const listed = linksOf(textOf('docs/README.md')).map(({ file }) => join('docs', file));
  expect(written.filter((path) => /^docs\/.*\//.test(path) && !listed.includes(path))).toEqual([]);
});

test("the manual's examples and the cookbook's programs type-check", () => {
  rmSync(`${PROGRAMS}/typed`, { recursive: true, force: true });
  for (const path of written.filter((each) => programOf(textOf(each)))) writeProgram(path, `${PROGRAMS}/typed`);
  const tsc = spawnSync('node_modules/.bin/tsc', ['-p', 'test/tsconfig.examples.json'], { encoding: 'utf8' });
  expect([tsc.status, tsc.stdout]).toEqual([0, '']);
});

describe.each(pages)('%s', (path) => {
  const page = textOf(path);

  test('links to files and headings that exist', () => {
    const broken = linksOf(page).filter(({ file, anchor }) => {
      const target = file ? join(dirname(path), file) : path;
      return !existsSync(target) || (anchor && !anchorsOf(textOf(target)).includes(anchor));
    });
    expect(broken).toEqual([]);
  });

  if (programOf(page)) {
    test('has examples that run', async () => {
      await expect(import(/* @vite-ignore */ writeProgram(path, `${PROGRAMS}/run`))).resolves.toBeDefined();
    });
  }

  for (const { line, shown } of path === TUTORIAL ? [] : commandsOf(page)) {
    test(line.slice(0, 100), async () => {
      const { status, stdout, stderr } = await runPipeline(pipelineOf(line));
      expect(firstMissing(shown, stdout + stderr), stdout + stderr).toBeUndefined();
      if (!shown.some((each) => each.startsWith('error'))) expect(status, stderr).not.toBe(2);
    });
  }
});
