import { attempt, TapwrightError } from '../bytes/error.ts';
import type { Network } from '../chain/chain.ts';
import { readBinary, type UserData } from '../input/user-data.ts';
import { decodePsbt } from '../psbt/codec.ts';
import type { Psbt } from '../psbt/psbt.ts';
import { psbtRules } from '../psbt/rules.ts';
import { usesSilentPayments } from '../psbt/silent.ts';
import type { UtxoOptions } from '../psbt/utxo.ts';
import { psbtFits } from './layouts.ts';
import { type NetworkChoice, readOnNetwork } from './networks.ts';
import { guessNetwork, type NetworkGuess, USUAL_REGTEST } from './psbt-network.ts';
import { qrMessageIn } from './qr-parts.ts';

/** The chain that a PSET names, when that is why it was refused. */
function statedChain({ details: { genesis, policyAsset } }: TapwrightError): NetworkChoice | undefined {
  if (typeof genesis !== 'string') return undefined;
  const usual = genesis === USUAL_REGTEST.genesis ? USUAL_REGTEST.policyAsset : undefined;
  return { genesis, policyAsset: usual ?? (typeof policyAsset === 'string' ? policyAsset : undefined) };
}

/** A PSBT on the likeliest of the networks that it leaves open. */
export interface PsbtReading extends NetworkGuess {
  readonly psbt: Psbt;
}

/** `readPsbtOnNetwork`, with how sure the network is. */
export async function readPsbtAndGuess(
  data: UserData,
  choice: NetworkChoice,
  options: UtxoOptions = {},
): Promise<PsbtReading> {
  const bytes = readBinary((await qrMessageIn(data))?.data ?? data);
  let stated: NetworkChoice | undefined;
  const read = (network: Network): Psbt => {
    const psbt = attempt(() => decodePsbt(bytes, network, options));
    if (!(psbt instanceof TapwrightError)) return psbt;
    stated ??= statedChain(psbt);
    throw psbt;
  };
  const readBy = async (search: NetworkChoice): Promise<PsbtReading> => {
    const { value } = await readOnNetwork({ ...search, fits: psbtFits(bytes) }, read, (psbt, network) =>
      psbtRules(network).fitsNetwork(psbt),
    );
    const guess = await guessNetwork(value, search, (choice.genesis ?? choice.policyAsset) !== undefined);
    const silent = usesSilentPayments(value) ? await import('../silent-payments/network.ts') : undefined;
    const networks = silent ? guess.networks.map(silent.withSilentPayments) : guess.networks;
    return { ...guess, networks, psbt: { ...value, network: networks[0] ?? value.network } };
  };
  try {
    return await readBy(choice);
  } catch (error) {
    const isUsual = choice.network === USUAL_REGTEST.network && stated?.genesis === USUAL_REGTEST.genesis;
    if (!stated || (choice.network !== undefined && !isUsual) || choice.genesis !== undefined) throw error;
    return readBy({ ...stated, network: choice.network, policyAsset: choice.policyAsset ?? stated.policyAsset });
  }
}

/**
 * Reads a PSBT or a PSET and detects its network. It assumes the main network if several fit. A PSET may name a private
 * Elements chain by its genesis hash.
 */
export async function readPsbtOnNetwork(
  data: UserData,
  choice: NetworkChoice,
  options: UtxoOptions = {},
): Promise<Psbt> {
  return (await readPsbtAndGuess(data, choice, options)).psbt;
}
