import { randomUUID } from 'node:crypto';
import { constants, type Stats } from 'node:fs';
import { access, open, realpath, rename, rm, stat, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { TapwrightError } from '../../bytes/error.ts';
import { systemCode } from '../../node/system-code.ts';
import type { Option, Report } from './command.ts';
import type { Context } from './context.ts';

// `--out`, for every command that makes a PSBT, a transaction or an export.

export const OUT_OPTIONS: readonly Option[] = [
  { flags: '--out <file>', help: 'write the PSBT or transaction to this file, instead of printing it' },
  { flags: '--allow-overwrite', help: 'let --out replace a file that holds neither a PSBT nor a transaction' },
];

/** What `--out` replaces without being told to, and how its refusal says what it found instead. */
interface Replaceable {
  readonly start: RegExp;
  readonly otherwise: string;
}

/** How a PSBT or PSET starts in binary, base64 or hex, and a transaction, which is longer in hex than any key. */
const SPENDS: Replaceable = {
  start: /^(?:ps[be]t\xff|\s*(?:cHN[il]dP8|70736[25]74ff|0[1-3]000000[0-9a-f]{112}|$))/i,
  otherwise: 'holds something other than a PSBT or a transaction',
};
/** An export looks like a wallet's only backup, so none takes the place of another. */
export const EMPTY_FILES: Replaceable = { start: /^$/, otherwise: 'is not empty' };
const SAMPLE_SIZE = 256;

const REASONS: Readonly<Record<string, string>> = {
  ENOENT: 'its folder does not exist',
  ENOTDIR: 'its folder does not exist',
  EISDIR: 'it is a folder',
  EACCES: 'that is not permitted',
  EPERM: 'that is not permitted',
  EROFS: 'that is not permitted',
  ENOSPC: 'the disk is full',
};

/** The path is never echoed, in case a secret was typed in its place. */
function unwritable(code: string, product?: string): TapwrightError {
  const message = `The file given to --out cannot be written: ${REASONS[code] ?? code}.`;
  const hint = product && `What was to go into it is:\n${product}`;
  return new TapwrightError('unwritable-file', message, { hint, product });
}

interface Target {
  /** Behind any symbolic link. */
  readonly path: string;
  readonly existing: Stats | undefined;
}

async function startOf(path: string): Promise<string> {
  const file = await open(path, 'r');
  try {
    const { buffer, bytesRead } = await file.read(Buffer.alloc(SAMPLE_SIZE), 0, SAMPLE_SIZE, 0);
    return buffer.toString('latin1', 0, bytesRead);
  } finally {
    await file.close();
  }
}

async function checkedTarget(
  given: string,
  allowOverwrite: boolean,
  { start, otherwise }: Replaceable,
): Promise<Target> {
  const existing = await stat(given).catch((error: unknown) => {
    if (systemCode(error) !== 'ENOENT') throw error;
    return undefined;
  });
  if (existing?.isDirectory() || /(^|[\\/])$/.test(given)) throw unwritable('EISDIR');
  if (existing) await access(given, constants.W_OK);
  if (existing && !existing.isFile()) return { path: given, existing };
  const path = existing ? await realpath(given) : given;
  if (!(await stat(dirname(path))).isDirectory()) throw unwritable('ENOTDIR');
  await access(dirname(path), constants.W_OK);
  if (!existing || allowOverwrite || start.test(await startOf(path))) return { path, existing };
  // One slip of the hand would otherwise replace the keys or the descriptor.
  throw new TapwrightError('file-exists', `The file given to --out ${otherwise}.`, {
    hint: 'Name another file, or pass --allow-overwrite.',
  });
}

/** The text goes into a new file beside the target, which takes the target's name only once it is whole on disk. */
async function replace({ path, existing }: Target, text: string | Uint8Array): Promise<void> {
  // A device or a pipe has no contents to lose, and must not be renamed over.
  if (existing && !existing.isFile()) return writeFile(path, text);
  const draft = join(dirname(path), `.tapwright-${randomUUID()}`);
  try {
    const file = await open(draft, 'wx', existing ? existing.mode & 0o777 : 0o666);
    try {
      await file.writeFile(text);
      await file.sync();
    } finally {
      await file.close();
    }
    await rename(draft, path);
  } finally {
    await rm(draft, { force: true });
  }
}

function targetOf(context: Context, out: string, replaceable: Replaceable): Promise<Target> {
  return checkedTarget(out, context.flag('allow-overwrite'), replaceable).catch((error: unknown) => {
    throw error instanceof TapwrightError ? error : unwritable(systemCode(error));
  });
}

/** For a product that is not text. It takes the place of no other file unless told to. */
export async function writeOutFile(context: Context, content: Uint8Array): Promise<void> {
  const target = await targetOf(context, context.requiredOption('out'), EMPTY_FILES);
  await replace(target, content).catch((error: unknown) => {
    throw unwritable(systemCode(error));
  });
}

/** Runs a command, and with `--out` moves its product from the report into the file. */
export async function withOutFile(
  context: Context,
  work: () => Promise<Report>,
  replaceable = SPENDS,
): Promise<Report> {
  const out = context.option('out');
  if (out === undefined || out === '-') return work();
  // Checked first, since some work cannot be done twice: signing uses up MuSig2 nonces.
  const target = await targetOf(context, out, replaceable);
  const { product, ...report } = await work();
  if (product === undefined) return report;
  await replace(target, `${product}\n`).catch((error: unknown) => {
    throw unwritable(systemCode(error), product);
  });
  return {
    ...report,
    json: { ...report.json, out },
    text: () => [...report.text().filter((line) => line !== product), `Written to ${out}.`],
  };
}
