import { existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, dirname, join, resolve } from 'node:path';
import { afterAll, describe, expect, test } from 'vitest';
import { tapwright } from './support/cli.ts';
import { commandsOf, firstMissing, programOf } from './support/manual.ts';

const pages = ['README.md', ...readdirSync('docs').map((name) => `docs/${name}`)].filter(
  (path) => path.endsWith('.md') && existsSync(path),
);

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

describe.each(pages)('%s', (path) => {
  const page = readFileSync(path, 'utf8');
  const program = programOf(page);

  test('links to files that exist', () => {
    const targets = [...page.matchAll(/\]\((?!https?:|#)([^)#\s]+)/g)].map(([, target]) => target);
    expect(targets.filter((target) => !existsSync(join(dirname(path), target)))).toEqual([]);
  });

  if (program) {
    test('has examples that run', async () => {
      const file = resolve('test/.examples', `${basename(path, '.md')}.ts`);
      mkdirSync(dirname(file), { recursive: true });
      writeFileSync(file, program);
      await expect(import(/* @vite-ignore */ file)).resolves.toBeDefined();
    });
  }

  for (const { line, pipeline, shown } of commandsOf(page)) {
    test(line.slice(0, 100), async () => {
      const { status, stdout, stderr } = await runPipeline(pipeline);
      expect(firstMissing(shown, stdout + stderr), stdout + stderr).toBeUndefined();
      if (!shown.some((each) => each.startsWith('error'))) expect(status, stderr).not.toBe(2);
    });
  }
});
