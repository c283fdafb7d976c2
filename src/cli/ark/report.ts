import { formatDelay } from '../../ark/delay.ts';
import { explainVtxoScript } from '../../ark/explain.ts';
import { serverObjections, unknownLeaves, vtxoWarnings } from '../../ark/validate.ts';
import { smallestExitDelay, type VtxoScript } from '../../ark/vtxo-script.ts';
import { TapwrightError } from '../../bytes/error.ts';
import { toHex } from '../../bytes/text.ts';
import type { Option, Report } from '../shared/command.ts';
import type { Context } from '../shared/context.ts';
import { bad, dim, fields } from '../shared/text.ts';
import { DELAY_HELP, delayOption } from './input.ts';

export const SERVER_OPTION: Option = { flags: '--server <key>', help: "the Ark server's public key: hex or a file" };

export const TERMS_OPTIONS: readonly Option[] = [
  { flags: '--min-exit-delay <delay>', help: `the server's minimum exit delay: ${DELAY_HELP}` },
  { flags: '--allow-block-locks', help: 'the server accepts timelocks in blocks, which is possible only on regtest' },
  {
    flags: '--block-seconds <N>',
    help: 'how many seconds a block counts as when delays are compared (default: 1; 600 in ark-lib 0.8)',
  },
];

interface VtxoSubject {
  readonly vtxo: VtxoScript;
  readonly server: Uint8Array | string | undefined;
  readonly names: Readonly<Record<string, string>>;
  readonly warnings?: readonly string[];
  /** Reasons beyond the server's for which the answer is no. */
  readonly objections?: readonly { readonly code: string; readonly message: string }[];
  /** What each leaf is called. */
  readonly labels?: readonly string[];
}

/** Explains a VTXO script, and judges it by the server's terms as far as the options give them. */
export function vtxoReport(context: Context, subject: VtxoSubject): Report {
  const { vtxo, server, names, labels } = subject;
  const warnings = [...(subject.warnings ?? []), ...vtxoWarnings(vtxo, server).map(({ message }) => message)];
  const minExitDelay =
    context.option('min-exit-delay') === undefined ? undefined : delayOption(context, 'min-exit-delay', warnings);
  const blockSeconds = context.integer('block-seconds');
  if (blockSeconds === 0) throw new TapwrightError('usage', '--block-seconds must be at least 1.');
  const terms = { minExitDelay, blockSeconds, allowBlockLocks: context.flag('allow-block-locks') };
  const objections = [
    ...(subject.objections ?? []),
    ...(server ? serverObjections(vtxo, { server, ...terms }) : unknownLeaves(vtxo)),
  ];
  const explanation = explainVtxoScript(vtxo, { server, names, blockSeconds });
  const refused = objections.length > 0;
  // Coins that are paid to a script that the server refuses can only leave by an exit.
  const address = refused ? undefined : explanation.address;
  const leaves = explanation.leaves.map((leaf) => ({ ...leaf, name: labels?.[leaf.leaf] }));
  const delay = smallestExitDelay(vtxo, terms);
  return {
    json: { ...explanation, address, leaves, objections: objections.map((each) => ({ ...each })) },
    refused,
    warnings,
    text: () => [
      fields({
        Address: address,
        Network: explanation.network,
        'Output script': explanation.scriptPubKey,
        'Merkle root': toHex(vtxo.merkleRoot),
        'Shortest exit': delay && formatDelay(delay),
      }),
      '',
      {
        header: ['Leaf', 'Role', 'Who signs', 'From when'],
        rows: leaves.map(({ leaf, name, role, who, when }) => [`${leaf} ${name ?? ''}`.trim(), role, who, when]),
      },
      '',
      ...objections.map(({ message }) => bad(message)),
      objections.some(({ code }) => code === 'block-lock-not-allowed') &&
        'Give each lock as a duration or a date, or pass --allow-block-locks.',
      dim('Keep these tapscripts: without them the coins cannot be spent.'),
      explanation.tapTree,
    ],
  };
}
