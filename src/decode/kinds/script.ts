import { addressOf } from '../../address/address.ts';
import { attempt, checkLimit, TapwrightError } from '../../bytes/error.ts';
import { sha256 } from '../../bytes/hash.ts';
import { toHex, utf8Text } from '../../bytes/text.ts';
import type { Network } from '../../chain/chain.ts';
import { readText } from '../../input/user-data.ts';
import { decodeMiniscript } from '../../miniscript/decode.ts';
import { formatMiniscript } from '../../miniscript/format.ts';
import { enforcesTemplates } from '../../miniscript/limits.ts';
import { formatAsm, parseAsm } from '../../script/asm.ts';
import { findInstruction, type Instruction, scriptPushes } from '../../script/instructions.ts';
import { countSigops } from '../../script/sigops.ts';
import { p2shScript, p2wshScript } from '../../script/templates.ts';
import { canBeTapscript } from '../../taproot/tapscript.ts';
import { scriptTypeOn } from '../chain-details.ts';
import type { Decoder, Sample } from '../kind.ts';
import { candidateNetworks, findNetwork } from '../networks.ts';

/** No block holds a longer one. */
const MAX_EXPLAINED_SIZE = 4_000_000;
/** The pushes of a longer data script, which no node relays, are left to its ASM. */
const MAX_LISTED_SIZE = 100_000;

/** Nearly any bytes are a script, so a damaged transaction must not pass for one. */
function isPlausible(script: Uint8Array, { chain }: Network): boolean {
  const startsWithVersion = script.length > 4 && script[0] !== 0 && script.subarray(1, 4).every((byte) => byte === 0);
  const known = new Set(Object.values(chain.opcodes));
  const isOdd = ({ opcode, data, truncated }: Instruction): boolean => truncated || !(data || known.has(opcode));
  return !startsWithVersion && !findInstruction(script, isOdd);
}

function readScript({ data, token, bytes, options }: Sample, network: Network): Uint8Array {
  const isAsm = token !== undefined && /OP_|^[^=+/]*?\S[ \t]+\S/i.test(readText(data)) && !/^[0-9a-f]*$/i.test(token);
  if (isAsm) return parseAsm(readText(data), network.chain);
  if (options.as !== undefined || isPlausible(bytes(), network)) return bytes();
  throw new TapwrightError('unrecognised-data', 'The bytes are not a well-formed script.');
}

function miniscriptOf(script: Uint8Array, network: Network): { miniscript: string; context: string } | undefined {
  if (network.chain.segwit === false) return undefined;
  for (const context of ['segwitV0', 'tapscript'] as const) {
    const found = attempt(() =>
      decodeMiniscript(script, context, { allowUnsafe: true, templates: enforcesTemplates(network) }),
    );
    if (!(found instanceof TapwrightError)) return { miniscript: formatMiniscript(found), context };
  }
  return undefined;
}

/** Opcodes that only Elements has, as in a covenant, make it a Liquid script unless a network is named. */
async function scriptOnNetwork(sample: Sample): Promise<{ script: Uint8Array; network: Network }> {
  const network = await findNetwork(sample.options);
  const script = attempt(() => readScript(sample, network));
  const isRead = !(script instanceof TapwrightError);
  if (isRead && (sample.options.as === undefined || isPlausible(script, network))) return { script, network };
  for await (const other of candidateNetworks(sample.options, ({ chain }) => chain === 'liquid')) {
    const found = attempt(() => readScript(sample, other));
    if (!(found instanceof TapwrightError) && (!isRead || isPlausible(found, other)))
      return { script: found, network: other };
    break;
  }
  if (isRead) return { script, network };
  throw script;
}

export const decode: Decoder = async (sample) => {
  const { script, network } = await scriptOnNetwork(sample);
  checkLimit(script.length, MAX_EXPLAINED_SIZE, 'bytes in a script');
  const type = await scriptTypeOn(script, network);
  const address = addressOf(script, network);
  const carried =
    type === 'null-data' && script.length <= MAX_LISTED_SIZE ? scriptPushes(script.subarray(1)) : undefined;
  const canBeWrapped = !address && type !== 'null-data';
  return {
    kind: 'script',
    network: network.name,
    type,
    hex: toHex(script),
    asm: formatAsm(script, network.chain),
    size: script.length,
    sigops: countSigops(script, 'accurate'),
    address,
    data: carried?.map((item) => ({ hex: toHex(item), text: utf8Text(item) })),
    ...(canBeWrapped && {
      ...miniscriptOf(script, network),
      p2sh: addressOf(p2shScript(network.chain.hash160(script)), network),
      p2wsh: addressOf(p2wshScript(sha256(script)), network),
      tapscript: network.chain.taproot && { ...canBeTapscript(script, network) },
    }),
  };
};
