import type { BitcoinNetwork } from '../../bitcoin/networks.ts';
import { formatDecimal } from '../../bytes/decimal.ts';
import { formatId } from '../../bytes/ids.ts';
import { toHex } from '../../bytes/text.ts';
import { tapAssetIdOf } from '../../taproot-assets/asset/asset.ts';
import { assetDecimals } from '../../taproot-assets/asset/meta.ts';
import { assetTypeName } from '../../taproot-assets/explain.ts';
import { assetPrefix } from '../../taproot-assets/networks.ts';
import { readProofs } from '../../taproot-assets/proof/codec.ts';
import { type AssetProof, type ProofFile, proofsIn } from '../../taproot-assets/proof/proof.ts';
import { explainHistory, type HistoryStep } from '../../taproot-assets/verify/explain.ts';
import { readChainView } from '../../taproot-assets/verify/headers-file.ts';
import { verifyHistory } from '../../taproot-assets/verify/history.ts';
import type { ChainView, HistoryOptions, HistoryReport } from '../../taproot-assets/verify/report.ts';
import { BEHIND_HINT } from '../../taproot-assets/wallet/receive.ts';
import { CHAIN_OPTIONS, namesChain } from '../shared/backend-options.ts';
import type { Command } from '../shared/command.ts';
import type { Context } from '../shared/context.ts';
import { bad, dim, fields, good, type Text, warn } from '../shared/text.ts';
import { assetNetwork, challengeOption, GROUP_OPTION, knownGroups, PROOF_HELP } from './input.ts';

const BEYOND_TIP = `${BEHIND_HINT} The proof claims:`;

const REMEDIES: Readonly<Record<string, string>> = {
  headers:
    "Name a backend with --backend or --wallet, give your node's blocks with --headers, or pass --trust-headers. The proof claims:",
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

async function historyOptions(context: Context, backend: ChainView | undefined): Promise<HistoryOptions> {
  const headers = [];
  for (const argument of context.options('headers')) headers.push(await context.data(argument));
  const given = readChainView(...headers);
  return {
    chain: {
      hasBlock: async (block) => (await given.hasBlock(block)) ?? backend?.hasBlock(block),
      medianTime: async (height) => (await given.medianTime?.(height)) ?? backend?.medianTime?.(height),
    },
    trustHeaders: context.flag('trust-headers'),
    isKnownGroup: knownGroups(context),
    challenge: challengeOption(context),
    onProgress: (done, total) => context.progress('Verifying proofs', done, total),
  };
}

async function judge(
  context: Context,
  history: ProofFile | AssetProof,
): Promise<{ network: BitcoinNetwork; report: HistoryReport }> {
  const on = async (network: BitcoinNetwork, view?: ChainView): ReturnType<typeof judge> => ({
    network,
    report: await verifyHistory(history, network, await historyOptions(context, view)),
  });
  if (!namesChain(context)) return on(await assetNetwork(context));
  const { withChain } = await import('../wallet/chain.ts');
  const { backendView } = await import('../../taproot-assets/wallet/chain.ts');
  return withChain(context, ({ backend }) => {
    assetPrefix(backend.network);
    return on(backend.network as BitcoinNetwork, backendView(backend));
  });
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

function verdictText(report: HistoryReport, trustsHeaders: boolean, hasBackend: boolean): Text {
  const { verdict, error, unchecked, uncheckedBlocks, caveats } = report;
  if (error)
    return [
      [bad('invalid'), dim(` [${error.code}] `), error.message],
      'The details above are only what the proof claims.',
    ];
  const blocks = {
    rows: uncheckedBlocks.map(({ height, hash }) => [String(height), formatId(hash)]),
    alignRight: [0],
    indent: 4,
  };
  const remedy = (code: string): Text => {
    if (code !== 'headers') return [`  ${REMEDIES[code]}`];
    return trustsHeaders ? [] : [`  ${hasBackend ? BEYOND_TIP : REMEDIES.headers}`, blocks];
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
    ...CHAIN_OPTIONS,
    {
      flags: '--headers <data>',
      help: 'blocks that you trust: HEIGHT:HASH, or a file of such lines, of getblockheader replies or of raw headers',
      repeats: true,
    },
    { flags: '--trust-headers', help: 'trust the proof for the blocks that --headers does not cover' },
    GROUP_OPTION,
    { flags: '--challenge <hex>', help: 'the 32 bytes that you asked the holder to sign with asset prove' },
  ],
  examples: [
    'asset verify coin.proof --wallet shop',
    'asset verify coin.proof --headers blocks.txt',
    'asset verify coin.proof --trust-headers',
  ],
  async run(context, argument: string) {
    const history = readProofs(await context.data(argument));
    const { network, report } = await judge(context, history);
    const json = explainHistory(history, report, network);
    return {
      json,
      refused: report.verdict !== 'valid',
      text: () => [
        ...assetText(proofsIn(history), report),
        ...stepsText(json.history, report),
        ...verdictText(report, context.flag('trust-headers'), namesChain(context)),
      ],
    };
  },
};
