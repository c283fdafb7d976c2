import { EMPTY } from '../bytes/bytes.ts';
import { attempt, TapwrightError } from '../bytes/error.ts';
import { counted } from '../bytes/plural.ts';
import type { Network } from '../chain/chain.ts';
import { formatOutpoint } from '../chain/transaction.ts';
import type { Descriptor } from '../descriptor/descriptor.ts';
import { isUnspendableKey } from '../descriptor/keys/key.ts';
import { keyTest, namesChildKeys } from '../descriptor/spending/means.ts';
import { outputOf } from '../funding/payouts.ts';
import type { FundingRequest } from '../funding/request.ts';
import { coinPools } from '../funding/selection/pools.ts';
import type { FundingDraft, PlannedSpend } from '../funding/shapes.ts';
import type { Spends } from '../funding/silent.ts';
import { descriptorInputFields } from '../psbt/building/descriptor-fields.ts';
import type { PsbtInput } from '../psbt/psbt.ts';
import { spentOutput } from '../psbt/utxo.ts';
import { isLaterSegwit } from './input-keys.ts';
import { partOf } from './psbt-inputs.ts';
import { noSharingInput } from './verify.ts';

// Which coins a silent payment may spend (BIP 352, "Selecting inputs").

/** Whether a coin takes part, is spent without doing so, or would keep the output from being worked out. */
type Fitness = 'shares' | 'passive' | { readonly unfit: string };

function inputFitness(input: PsbtInput, network: Network): Fitness {
  if (isLaterSegwit(spentOutput(input, network)?.script ?? EMPTY)) return { unfit: 'its segwit version is above 1' };
  const { role, doubt = '' } = partOf(input, network);
  return role === 'unknown' ? { unfit: doubt } : role;
}

/** A taproot coin counts by its output key, by whichever path it is spent. So someone must hold that key alone. */
function coinFitness({ coin }: PlannedSpend, { assets }: FundingRequest, network: Network): Fitness {
  const output = outputOf(coin);
  const witnessUtxo = network.chain.createOutput(output.script, coin.amount, network);
  const fitness = inputFitness(
    { txid: coin.txid, vout: coin.vout, witnessUtxo, ...descriptorInputFields(output) },
    network,
  );
  const { root } = output.descriptor;
  if (fitness !== 'shares' || (root.kind !== 'tr' && root.kind !== 'rawtr')) return fitness;
  if (isUnspendableKey(root.key)) return { unfit: 'nobody has the key of its key path, and a receiver cannot tell' };
  if (root.key.kind === 'musig') return { unfit: 'its key path is a MuSig2 key, for which BIP 375 has no shares' };
  const key = output.keys.find(({ expression }) => expression === root.key) ?? output.keys[0];
  const isAtHand = !assets?.keys || !!coin.psbtEntries || (key && keyTest(assets, output.descriptor)(key));
  return isAtHand ? fitness : { unfit: 'the key of its key path is not among those that will sign' };
}

/** All coins of a descriptor are alike, unless the keys at hand are those of single addresses. */
function fitnessTest(request: FundingRequest, network: Network): (spend: PlannedSpend) => Fitness {
  const known = new Map<Descriptor, Fitness>();
  return (spend) => {
    if (spend.foreign) return inputFitness(spend.foreign, network);
    const { descriptor } = spend.coin;
    const remembered = known.get(descriptor);
    if (remembered) return remembered;
    const fitness = coinFitness(spend, request, network);
    const varies =
      descriptor.root.kind === 'combo' || (request.assets && namesChildKeys(request.assets, outputOf(spend.coin)));
    if (!varies) known.set(descriptor, fitness);
    return fitness;
  };
}

function unfitCoin({ coin }: PlannedSpend, why: string): TapwrightError {
  const message = `The coin ${formatOutpoint(coin)} cannot be spent in a silent payment: ${why}.`;
  return new TapwrightError('silent-input-unfit', message, {
    refused: true,
    hint: 'Spend other coins, or ask the payee for an ordinary address.',
  });
}

export function fundSilently(
  given: Spends,
  draft: (spends: Spends) => FundingDraft,
  request: FundingRequest,
  network: Network,
): FundingDraft {
  const test = fitnessTest(request, network);
  const fitness = new Map([...given.inputs, ...given.optional].map((spend) => [spend, test(spend)]));
  const unfit = [...fitness].flatMap(([spend, each]) => (typeof each === 'object' ? [{ spend, why: each.unfit }] : []));
  const sharing = new Set([...fitness].flatMap(([{ coin }, each]) => (each === 'shares' ? [coin] : [])));
  const takesPart = ({ coin }: PlannedSpend): boolean => sharing.has(coin);
  // Those that must be spent come first.
  const [first] = unfit;
  if (first && (sharing.size === 0 || given.inputs.includes(first.spend))) throw unfitCoin(first.spend, first.why);
  if (sharing.size === 0 && fitness.size > 0) throw noSharingInput();

  const leftOut = first && `${counted(unfit.length, 'coin')} cannot be spent in a silent payment: ${first.why}.`;
  const optional = given.optional.filter((spend) => typeof fitness.get(spend) !== 'object');
  const usual = attempt(() => draft({ ...given, optional }));
  if (usual instanceof TapwrightError) {
    if (!leftOut || usual.code !== 'insufficient-funds') throw usual;
    const hint = [usual.details.hint, leftOut].filter(Boolean).join(' ');
    throw new TapwrightError(usual.code, usual.message, { ...usual.details, hint });
  }
  const sweeps = request.payments.some(({ amount }) => amount === 'all');
  if (usual.inputs.some(takesPart)) return leftOut && sweeps ? { ...usual, warnings: [leftOut] } : usual;
  const pool = coinPools(optional.filter(takesPart), usual, request.allowNonstandard).find(({ length }) => length > 0);
  const largest = pool?.reduce((most, spend) => (spend.coin.amount > most.coin.amount ? spend : most));
  if (!largest) throw noSharingInput();
  return draft({ inputs: [...given.inputs, largest], optional: optional.filter((spend) => spend !== largest) });
}
