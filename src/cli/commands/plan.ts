import { TapwrightError } from '../../bytes/error.ts';
import { virtualSize } from '../../bytes/fee-rate.ts';
import { fromHex, toHex } from '../../bytes/text.ts';
import { type KeyReference, keyTest, type SpendAssets } from '../../descriptor/assets.ts';
import { type DerivedOutput, deriveOutput } from '../../descriptor/derive.ts';
import type { DescriptorSecret } from '../../descriptor/key.ts';
import { planSpend, type SpendPlan } from '../../descriptor/plan.ts';
import { keyFingerprint } from '../../keys/bip32.ts';
import { formatPath, HARDENED } from '../../keys/path.ts';
import { describeLock } from '../../policy/sentences.ts';
import { readSecrets } from '../../psbt/secrets-file.ts';
import { SEQUENCE_REPLACEABLE } from '../../script/locktime.ts';
import { describeSpending, keyNamer } from '../../wallet/describe.ts';
import { type Command, KEYS_OPTION, type Report } from '../command.ts';
import type { Context } from '../context.ts';
import { DESCRIPTOR_HELP, DESCRIPTOR_OPTIONS, readDescriptorArgument } from '../descriptor-input.ts';
import { bad, dim, fields, good } from '../text.ts';

/** The outpoint and the sequence, which every input has beside its scriptSig and witness. */
const BARE_INPUT_WEIGHT = 4 * 40;

const listed = (context: Context, name: string): string[] => context.options(name).flatMap((value) => value.split(','));

function namedKeys(context: Context, output: DerivedOutput): KeyReference[] {
  const keyName = keyNamer(output.descriptor);
  return listed(context, 'key').map((text, position) => {
    // A bare fingerprint means every key of that master, so only other names are looked up.
    const named = /[#.]/.test(text) && output.keys.find(({ expression }) => keyName(expression) === text);
    if (named) return named.expression;
    if (!/[#.]/.test(text) && output.keys.some(keyTest({ keys: [text] }, output.descriptor.network))) return text;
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
async function keysAtHand(
  context: Context,
  output: DerivedOutput,
  own: readonly DescriptorSecret[],
): Promise<KeyReference[] | undefined> {
  const keys = namedKeys(context, output);
  if (context.option('keys') === undefined)
    return keys.length > 0 ? keys : own.length > 0 ? referencesTo(own) : undefined;
  const file = readSecrets(await context.secretFile(), output.descriptor.network, {
    allowUnsafe: context.flag('allow-unsafe'),
  });
  return [
    ...keys,
    ...referencesTo([...file.keys.map((key) => ({ key })), ...file.descriptors.flatMap(({ secrets }) => secrets)]),
  ];
}

function readTime(context: Context): number | undefined {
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

function planReport(plan: SpendPlan, { descriptor }: DerivedOutput): Report {
  const keyName = keyNamer(descriptor);
  const keys = plan.needs.keys.map(({ expression, publicKey, origin }) => ({
    name: keyName(expression),
    fingerprint: toHex(origin.fingerprint),
    path: formatPath(origin.path),
    publicKey: toHex(publicKey),
  }));
  const hashes = plan.needs.hashes.map(({ kind, hash }) => ({ kind, hash: toHex(hash) }));
  const { weight, leaf, sequence = SEQUENCE_REPLACEABLE, locktime = 0 } = plan;
  const inputWeight = BARE_INPUT_WEIGHT + weight;
  const lock = (kind: 'older' | 'after', value: number | undefined): string =>
    value === undefined ? 'any' : `${value} (${describeLock({ kind, value }, descriptor.network)})`;
  return {
    json: { possible: true, weight, inputWeight, sequence, locktime, leaf, needs: { keys, hashes } },
    text: () => [
      good('Spendable'),
      fields({
        path: leaf === undefined ? undefined : leaf === 'key' ? 'key path' : `leaf ${leaf}`,
        weight: `${weight} WU at most; the whole input, ${virtualSize(inputWeight)} vB`,
        sequence: lock('older', plan.sequence),
        'lock time': lock('after', plan.locktime),
      }),
      '',
      'Needs',
      {
        rows: [
          ...keys.map(({ name, path }) => [`a signature by ${name}`, dim(path)]),
          ...hashes.map(({ kind, hash }) => [`the preimage of ${kind}`, dim(hash)]),
        ],
        indent: 2,
      },
    ],
  };
}

function noPlanReport({ descriptor }: DerivedOutput): Report {
  const { paths } = describeSpending(descriptor, { maxPaths: 20 });
  const intro = paths.length > 0 ? 'These are its paths:' : 'The descriptor shows no way to spend.';
  return {
    json: { possible: false, weight: null, sequence: null, locktime: null, needs: null, paths },
    refused: true,
    text: () => [
      [bad('Not spendable'), ` with the keys, preimages and time given. ${intro}`],
      { rows: paths.map(({ sentence }) => [sentence]), indent: 2 },
    ],
  };
}

export const command: Command = {
  arguments: { '<descriptor>': DESCRIPTOR_HELP },
  options: [
    {
      flags: '--key <key>',
      help: 'a key that can sign: its fingerprint, xpub or public key (default: all)',
      repeats: true,
    },
    { ...KEYS_OPTION, required: false },
    { flags: '--hash <hash>', help: 'a hash whose preimage is known', repeats: true },
    { flags: '--height <N>', help: 'the height of the latest block' },
    { flags: '--time <time>', help: "the latest block's median time past: Unix seconds or a date" },
    { flags: '--age <N>', help: "the coin's confirmations" },
    { flags: '--age-seconds <N>', help: 'seconds since the coin was confirmed' },
    { flags: '--index <N>', help: 'the address index (default: 0)' },
    { flags: '--branch <N>', help: 'the position in a multipath step (default: 0)' },
    ...DESCRIPTOR_OPTIONS,
  ],
  examples: ['plan wallet.txt --key d34db33f --age 12960', 'plan wallet.txt --keys keys.txt --height 900000'],
  async run(context, argument) {
    const { descriptor, secrets, warnings } = await readDescriptorArgument(context, argument);
    const output = deriveOutput(descriptor, context.integer('index', 0, HARDENED - 1), {
      branch: context.integer('branch'),
      secrets,
    });
    const keys = await keysAtHand(context, output, secrets);
    const assets: SpendAssets = {
      keys: keys ?? (() => true),
      hashes: readHashes(context),
      height: context.integer('height'),
      time: readTime(context),
      age: context.integer('age'),
      ageSeconds: context.integer('age-seconds'),
    };
    const plan =
      planSpend(output, assets) ??
      (context.flag('allow-unsafe') ? planSpend(output, assets, { malleable: true }) : undefined);
    const assumed =
      keys || output.keys.length < 2 ? [] : ['No --key or --keys was given, so every key is taken to be at hand.'];
    return { ...(plan ? planReport(plan, output) : noPlanReport(output)), warnings: [...warnings, ...assumed] };
  },
};
