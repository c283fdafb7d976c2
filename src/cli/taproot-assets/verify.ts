import { equalBytes } from '../../bytes/bytes.ts';
import { formatDecimal } from '../../bytes/decimal.ts';
import { formatId } from '../../bytes/ids.ts';
import { toHex } from '../../bytes/text.ts';
import { type PublicKey, toXOnly } from '../../keys/public-key.ts';
import { tapAssetIdOf } from '../../taproot-assets/asset/asset.ts';
import { assetDecimals } from '../../taproot-assets/asset/meta.ts';
import { assetTypeName } from '../../taproot-assets/explain.ts';
import { readProofs } from '../../taproot-assets/proof/codec.ts';
import { type AssetProof, proofsIn } from '../../taproot-assets/proof/proof.ts';
import { explainHistory, type HistoryStep } from '../../taproot-assets/verify/explain.ts';
import { readChainView } from '../../taproot-assets/verify/headers-file.ts';
import { verifyHistory } from '../../taproot-assets/verify/history.ts';
import type { HistoryOptions, HistoryReport } from '../../taproot-assets/verify/report.ts';
import type { Command } from '../shared/command.ts';
import type { Context } from '../shared/context.ts';
import { bad, dim, fields, good, type Text, warn } from '../shared/text.ts';
import { assetNetwork, challengeOption, PROOF_HELP, publicKeyOption } from './input.ts';

const REMEDIES: Readonly<Record<string, string>> = {
  headers: "Give your node's blocks with --headers, or pass --trust-headers. The proof claims:",
  confirmation: 'Ask for the proof again once the transaction is mined.',
  group: 'Verify that history, then name the group with --group-key.',
  lock: "Give the replies of your node's getblockheader with --headers.",
  history: 'Ask for the whole proof file.',
  ownership: 'If it answers a challenge, give that with --challenge.',
};

const OWNERSHIP = {
  challenged: 'proved over your challenge',
  replayable: 'signed without a challenge, so anyone could be showing it',
};

async function historyOptions(context: Context): Promise<HistoryOptions> {
  const headers = [];
  for (const argument of context.options('headers')) headers.push(await context.data(argument));
  const groups = context.options('group-key').map((text) => toXOnly(publicKeyOption('group-key', text)));
  return {
    chain: readChainView(...headers),
    trustHeaders: context.flag('trust-headers'),
    // A group that is not named is unknown to us, which does not make it false.
    isKnownGroup: (key: PublicKey) => groups.some((group) => equalBytes(group, toXOnly(key))) || undefined,
    challenge: challengeOption(context),
    onProgress: (done, total) => context.progress('Verifying proofs', done, total),
  };
}

function assetText(proofs: readonly AssetProof[], { ownership }: HistoryReport): Text {
  const [meta, asset] = [proofs[0]?.meta, proofs.at(-1)?.asset];
  if (!asset) return [];
  const decimals = meta && assetDecimals(meta);
  const summary = fields({
    name: `${asset.genesis.name} (${assetTypeName(asset)})`,
    'asset id': toHex(tapAssetIdOf(asset.genesis)),
    'group key': asset.groupKey && toHex(asset.groupKey),
    amount: decimals ? `${formatDecimal(asset.amount, decimals)} (${asset.amount} units)` : String(asset.amount),
    'script key': toHex(asset.scriptKey),
    ownership: ownership && OWNERSHIP[ownership],
  });
  return [summary, ''];
}

function stepsText(steps: readonly HistoryStep[], { error }: HistoryReport): Text {
  const rows = steps.map(({ event, additionalInputs, height, amount, outpoint }, index) => {
    const what = event.replace('-', ' ') + (additionalInputs > 0 ? ` of ${additionalInputs + 1} inputs` : '');
    return [String(index), String(height), index === error?.proof ? bad(what) : what, amount, outpoint];
  });
  return rows.length > 0
    ? [{ header: ['proof', 'height', 'event', 'amount', 'anchor output'], rows, alignRight: [0, 1, 3] }, '']
    : [];
}

function verdictText(report: HistoryReport, trustsHeaders: boolean): Text {
  const { verdict, error, unchecked, uncheckedBlocks, caveats } = report;
  if (error)
    return [
      [bad('invalid'), dim(` [${error.code}] `), error.message],
      'What stands above is only what the proof claims.',
    ];
  const blocks = {
    rows: uncheckedBlocks.map(({ height, hash }) => [String(height), formatId(hash)]),
    alignRight: [0],
    indent: 4,
  };
  const remedy = (code: string): Text => {
    if (code !== 'headers') return [`  ${REMEDIES[code]}`];
    return trustsHeaders ? [] : [`  ${REMEDIES.headers}`, blocks];
  };
  return [
    verdict === 'valid' ? good(verdict) : [warn(verdict), ': nothing is wrong, and not everything could be checked.'],
    ...unchecked.flatMap(({ code, message }) => [warn(`- ${message}`), ...remedy(code)]),
    '',
    ...caveats.map(({ message }) => dim(`Note: ${message}`)),
  ];
}

export const command: Command = {
  arguments: { '<proof>': PROOF_HELP },
  options: [
    {
      flags: '--headers <data>',
      help: "your chain: HEIGHT:HASH, a file of such lines, of getblockheader's replies or of raw headers",
      repeats: true,
    },
    { flags: '--trust-headers', help: 'take on trust the blocks that --headers does not cover' },
    { flags: '--group-key <key>', help: 'a group whose first asset you have verified', repeats: true },
    { flags: '--challenge <hex>', help: 'the 32 bytes over which the holder must prove ownership' },
  ],
  examples: ['asset verify coin.proof --headers blocks.txt', 'asset verify coin.proof --trust-headers'],
  async run(context, argument: string) {
    const network = await assetNetwork(context);
    const history = readProofs(await context.data(argument));
    const report = await verifyHistory(history, network, await historyOptions(context));
    const json = explainHistory(history, report, network);
    return {
      json,
      refused: report.verdict !== 'valid',
      text: () => [
        ...assetText(proofsIn(history), report),
        ...stepsText(json.history, report),
        ...verdictText(report, context.flag('trust-headers')),
      ],
    };
  },
};
