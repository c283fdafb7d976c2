#!/usr/bin/env node
import { parseArgs } from 'node:util';
import { TapwrightError } from 'tapwright/bytes';
import { COMMANDS, type Options } from './commands.ts';
import { readConfig } from './config.ts';

const HELP = `Usage: tapwright-desk [command]

${[...COMMANDS].map(([name, { summary, operands = [] }]) => `  ${[name, ...operands].join(' ')}\n      ${summary}`).join('\n')}

Settings are environment variables, such as NETWORK, PORT and DATABASE_URL. This package's README.md lists them all.
Without any, the desk runs a sandbox on http://127.0.0.1:8080.`;

/** Arguments are never echoed, in case a mnemonic was typed among them. */
const usage = (): TapwrightError => new TapwrightError('usage', 'That is not a command of the desk.', { hint: HELP });

function readArguments(): { values: Options & { help?: boolean }; positionals: string[] } {
  try {
    return parseArgs({
      allowPositionals: true,
      options: { help: { type: 'boolean', short: 'h' }, 'root-path': { type: 'string' }, yes: { type: 'boolean' } },
    });
  } catch {
    throw usage();
  }
}

async function main(): Promise<void> {
  const { values, positionals } = readArguments();
  if (values.help) return console.log(HELP);
  const words = positionals[0] === 'wallet' ? 2 : 1;
  const command = COMMANDS.get(positionals.slice(0, words).join(' ') || 'start');
  const operands = positionals.slice(words);
  const hasOtherOption = Object.keys(values).some((name) => name !== command?.option);
  if (!command || hasOtherOption || operands.length !== (command.operands?.length ?? 0)) throw usage();
  await command.run(readConfig(process.env), values, operands);
}

main().catch((error: unknown) => {
  if (!(error instanceof TapwrightError)) throw error;
  console.error([`error (${error.code}): ${error.message}`, error.details.hint].filter(Boolean).join('\n'));
  process.exitCode = 2;
});
