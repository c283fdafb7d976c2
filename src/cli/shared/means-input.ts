import { TapwrightError } from '../../bytes/error.ts';
import { fromHex } from '../../bytes/text.ts';
import { type DerivedOutput, derivedSigners } from '../../descriptor/derive.ts';
import type { DescriptorSecret } from '../../descriptor/keys/key.ts';
import { type KeyReference, keyTest, type SpendAssets } from '../../descriptor/spending/means.ts';
import { keyFingerprint } from '../../keys/bip32.ts';
import { keyNamer } from '../../rehearsal/describe.ts';
import { KEYS_OPTION, type Option } from './command.ts';
import type { Context } from './context.ts';
import { PASSWORD_OPTION } from './password-input.ts';
import { optionalSecrets } from './secrets-input.ts';

/** The options that say what a spender has, and how far the chain has come. */
export const MEANS_OPTIONS: readonly Option[] = [
  {
    flags: '--key <key>',
    help: 'a key that can sign: its fingerprint, xpub or public key (default: all)',
    repeats: true,
  },
  { ...KEYS_OPTION, required: false },
  PASSWORD_OPTION,
  { flags: '--hash <hash>', help: 'a hash whose preimage is known', repeats: true },
  { flags: '--height <N>', help: 'the height of the latest block' },
  { flags: '--time <time>', help: "the latest block's median time past: Unix seconds or a date" },
  { flags: '--age <N>', help: "the UTXO's number of confirmations" },
  { flags: '--age-seconds <N>', help: 'seconds since the UTXO was confirmed' },
];

interface GivenMeans {
  readonly means: SpendAssets;
  /** Says so when nothing named the keys at hand, and there is a choice. */
  readonly warnings: readonly string[];
  /** Whether any of the options was given. */
  readonly given: boolean;
}

const listed = (context: Context, name: string): string[] => context.options(name).flatMap((value) => value.split(','));

function namedKeys(context: Context, output: DerivedOutput): KeyReference[] {
  const keyName = keyNamer(output.descriptor);
  const signers = output.keys.flatMap(derivedSigners);
  return listed(context, 'key').map((text, position) => {
    // A bare fingerprint means every key of that master, so only other names are looked up.
    const named = /[#.]/.test(text) && signers.find(({ expression }) => keyName(expression) === text);
    if (named) return named.expression;
    if (!/[#.]/.test(text) && signers.some(keyTest({ keys: [text] }, output.descriptor))) return text;
    throw new TapwrightError('unknown-key', `--key number ${position + 1} is none of the descriptor's keys.`, {
      hint: '`tapwright describe` lists them.',
    });
  });
}

function referencesTo(secrets: readonly Pick<DescriptorSecret, 'key'>[]): KeyReference[] {
  return secrets.flatMap(({ key }) =>
    'chainCode' in key ? [key.publicKey, keyFingerprint(key.publicKey)] : [key.publicKey],
  );
}

/** Undefined when nothing says which keys are at hand. */
export async function keysAtHand(
  context: Context,
  output: DerivedOutput,
  own: readonly DescriptorSecret[],
): Promise<KeyReference[] | undefined> {
  const keys = namedKeys(context, output);
  const file = await optionalSecrets(context, output.descriptor.network);
  if (!file) return keys.length > 0 ? keys : own.length > 0 ? referencesTo(own) : undefined;
  return [
    ...keys,
    ...referencesTo([...file.keys.map((key) => ({ key })), ...file.descriptors.flatMap(({ secrets }) => secrets)]),
  ];
}

export function readTime(context: Context): number | undefined {
  const text = context.option('time');
  if (text === undefined || /^\d+$/.test(text)) return context.integer('time');
  const [, day, clock = '00:00'] = /^(\d{4}-\d\d-\d\d)(?:T(\d\d:\d\d(?::\d\d)?)Z)?$/.exec(text) ?? [];
  const date = new Date(`${day}T${clock}Z`);
  if (date.toJSON()?.startsWith(`${day}T`)) return date.getTime() / 1000;
  throw new TapwrightError(
    'usage',
    '--time takes Unix seconds, or a date in UTC such as 2030-01-31 or 2030-01-31T12:00Z.',
  );
}

function readHashes(context: Context): Uint8Array[] {
  const hashes = listed(context, 'hash');
  if (hashes.every((hash) => /^([0-9a-f]{40}|[0-9a-f]{64})$/i.test(hash))) return hashes.map(fromHex);
  throw new TapwrightError('usage', '--hash takes a hash as the descriptor writes it: 40 or 64 hex digits.');
}

/** `secrets` are the descriptor's own. They stand for the keys at hand unless an option names some. */
export async function readMeans(
  context: Context,
  output: DerivedOutput,
  secrets: readonly DescriptorSecret[],
): Promise<GivenMeans> {
  const keys = await keysAtHand(context, output, secrets);
  const hashes = readHashes(context);
  const moment = {
    height: context.integer('height'),
    time: readTime(context),
    age: context.integer('age'),
    ageSeconds: context.integer('age-seconds'),
  };
  const values = [context.options('key')[0], context.option('keys'), hashes[0], ...Object.values(moment)];
  const assumesKeys = keys === undefined && output.keys.flatMap(derivedSigners).length > 1;
  return {
    means: { ...moment, hashes, keys: keys ?? (() => true) },
    warnings: assumesKeys ? ['No --key or --keys was given, so every key is assumed to be available.'] : [],
    given: values.some((value) => value !== undefined),
  };
}
