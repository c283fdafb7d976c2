import { attempt } from '../../bytes/error.ts';
import { virtualSize } from '../../bytes/fee-rate.ts';
import { counted } from '../../bytes/plural.ts';
import { isLedgerName } from '../../descriptor/ledger.ts';
import { readBinary, type UserData } from '../../input/user-data.ts';
import { psbtMagicOf } from '../../psbt/magic.ts';
import {
  type DescribeOptions,
  type DescriptorReport,
  describeDescriptor,
  type KeyReport,
  type SpendingReport,
} from '../../rehearsal/describe.ts';
import type { InputSigningReport, SignerReport } from '../../rehearsal/describe-psbt.ts';
import type { ScriptReport } from '../../rehearsal/describe-scripts.ts';
import type { Command, Report } from '../shared/command.ts';
import type { Context } from '../shared/context.ts';
import { DESCRIPTOR_OPTIONS, readDescriptorData } from '../shared/descriptor-input.ts';
import { bad, dim, fields, good, strong, type Text, warn } from '../shared/text.ts';
import { readDraft } from './draft-input.ts';

function pathsText({ policy, paths, pathCount }: SpendingReport): Text {
  const more = BigInt(pathCount) - BigInt(paths.length);
  const none = policy === null ? dim('Not known: only the script or address is given.') : bad('Nobody.');
  const rows = paths.length > 0 ? paths.map(({ sentence }) => [sentence]) : more > 0n ? [] : [[none]];
  return [{ rows: more > 0n ? [...rows, [dim(`and ${more} more (see --max-paths)`)]] : rows, indent: 2 }];
}

function keysText(keys: readonly KeyReport[]): Text {
  const rows = keys.map(({ name, path, xpub, steps, publicKey, unspendable, originUnknown }) => [
    name,
    originUnknown ? warn('origin unknown') : dim(unspendable ? 'unspendable' : path),
    publicKey ?? `${xpub}${steps}`,
  ]);
  return rows.length > 0 ? ['', strong('Keys'), { rows, indent: 2 }] : [];
}

function policyText({ walletPolicy: policy }: DescriptorReport): Text {
  if ('rule' in policy) return [{ rows: [[dim(`None. ${policy.reason}`)]], indent: 2 }];
  return [
    { rows: [[policy.template]], indent: 2 },
    { rows: policy.keys.map((key, index) => [dim(`@${index}`), key]), indent: 2 },
    policy.ledgerStandard && { rows: [[dim('A Ledger signs for it without registering it.')]], indent: 2 },
    policy.ledger &&
      fields(
        {
          'Ledger name': policy.ledger.name || undefined,
          'wallet id': policy.ledger.id,
          serialized: policy.ledger.serialized,
        },
        2,
      ),
  ];
}

function scriptText(script: ScriptReport, title: string): Text {
  const { worst } = script;
  return [
    '',
    strong(title),
    fields(
      {
        Miniscript: script.miniscript,
        script: script.asm,
        type: script.type,
        size: `${script.scriptBytes} bytes`,
        operations: worst?.ops,
        stack: worst ? `${counted(worst.stackItems, 'item')} at most` : undefined,
        satisfaction: worst
          ? `${worst.witnessBytes} bytes and ${counted(worst.witnessItems, 'item')} at most`
          : bad('none'),
      },
      2,
    ),
  ];
}

function scriptsText({ scripts, type, ranged, unboundKeys }: DescriptorReport): Text {
  const place = ranged && !unboundKeys ? ', at the first address' : '';
  return scripts.flatMap((script, index) => scriptText(script, (type === 'tr' ? `Leaf ${index}` : 'Script') + place));
}

function descriptorText(report: DescriptorReport, name: string | undefined): Text {
  const { type, network, ranged, branches, maxSatisfactionWeight: weight } = report;
  const shape = [type, ranged && 'ranged', branches > 1 && `${branches} branches`].filter(Boolean).join(', ');
  return [
    strong('Who can spend'),
    ...pathsText(report),
    '',
    fields({
      wallet: name,
      type: shape,
      network,
      'names for keys': report.unboundKeys?.join(', '),
      [ranged ? 'first address' : 'address']: report.firstAddress ?? undefined,
      'largest spend':
        weight === null ? undefined : `${weight} WU (${virtualSize(weight)} vB) of scriptSig and witness`,
    }),
    ...keysText(report.keys),
    '',
    strong('Wallet policy (BIP 388)'),
    ...policyText(report),
    '',
    strong('Descriptor'),
    `  ${report.descriptor}`,
    ...(report.watchOnly ? ['', strong('For a watch-only wallet'), `  ${report.watchOnly}`] : []),
  ];
}

function inputText(input: InputSigningReport): Text {
  const names = (signers: readonly SignerReport[]): string => signers.map(({ name }) => name).join(', ') || 'nobody';
  const state =
    input.lacks.length > 0
      ? warn(input.lacks.join(' '))
      : good(input.next === 'extractor' ? 'final' : 'ready to finalize');
  const signers =
    input.next === 'extractor' ? {} : { signed: names(input.signed), 'could sign': names(input.couldSign) };
  return [
    input.index > 0 && '',
    [strong(`Input ${input.index}`), `  ${input.type ?? 'unknown coin'}`],
    ...(input.descriptor === undefined ? [] : pathsText(input as SpendingReport)),
    fields({ ...signers, state }, 2),
  ];
}

function psbtIn(data: UserData): Uint8Array | undefined {
  const bytes = attempt(() => readBinary(data));
  return !(bytes instanceof Error) && psbtMagicOf(bytes) ? bytes : undefined;
}

/** The PSBT code is loaded only when there is a PSBT. */
async function psbtDescription(bytes: Uint8Array, context: Context, options: DescribeOptions): Promise<Report> {
  const [{ readPsbtOnNetwork }, { describePsbt }] = await Promise.all([
    import('../../decode/psbt.ts'),
    import('../../rehearsal/describe-psbt.ts'),
  ]);
  const report = describePsbt(await readPsbtOnNetwork(bytes, context.networkChoice), options);
  const warnings = report.inputs.flatMap(({ index, warnings = [] }) =>
    warnings.map((warning) => `Input ${index}: ${warning}`),
  );
  return {
    json: report,
    warnings,
    text: () => (report.inputs.length > 0 ? report.inputs.flatMap(inputText) : ['The PSBT has no inputs.']),
  };
}

export const command: Command = {
  arguments: {
    '<descriptor>': "a descriptor, Miniscript, a wallet's export or a PSBT: the text, a file, or - for standard input",
  },
  options: [
    { flags: '--max-paths <N>', help: 'the most spending paths to list (default: 100)' },
    { flags: '--name <name>', help: "the wallet's name on a Ledger (default: the file's, or Wallet)" },
    { flags: '--scripts', help: 'also show each script with its Miniscript type and sizes' },
    {
      flags: '--context <kind>',
      help: 'the kind of output for bare Miniscript (default: tr if it has multi_a, musig() or x-only keys, else wsh)',
      choices: ['wsh', 'tr', 'sh'],
    },
    ...DESCRIPTOR_OPTIONS,
  ],
  jsonFields:
    'descriptor, type, keys, policy, paths, pathCount, scripts, maxSatisfactionWeight, walletPolicy and warnings. For a PSBT: inputs (descriptor, paths, signed, couldSign, lacks)',
  examples: ['describe wallet.txt', 'describe payment.psbt', 'describe "or_d(pk(A),and_v(v:pk(B),older(144)))"'],
  async run(context, argument) {
    const options = { maxPaths: context.integer('max-paths', 0, 100_000) };
    const data = await context.data(argument);
    const psbt = psbtIn(data);
    if (psbt) return psbtDescription(psbt, context, options);
    const draft = await readDraft(context, data);
    if (draft) {
      const { descriptor, format, assumptions } = draft;
      const report = describeDescriptor(descriptor, { ...options, name: context.option('name') });
      const warnings = [...draft.warnings, ...report.warnings];
      return {
        json: { ...report, format, assumptions, warnings },
        warnings,
        text: () => [...descriptorText(report, undefined), ...scriptsText(report)],
      };
    }
    const { descriptor, format, name, assumptions, ...wallet } = await readDescriptorData(context, data);
    const report = describeDescriptor(descriptor, {
      ...options,
      name: context.option('name') ?? (name && isLedgerName(name) ? name : undefined),
    });
    const warnings = [...new Set([...wallet.warnings, ...report.warnings])];
    return {
      json: { ...report, format, name, assumptions, warnings },
      warnings,
      text: () => [...descriptorText(report, name), ...(context.flag('scripts') ? scriptsText(report) : [])],
    };
  },
};
