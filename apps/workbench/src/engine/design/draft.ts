import type { Network } from 'tapwright/chain';
import { findNetwork } from 'tapwright/decode';
import {
  type Descriptor,
  type DescriptorKey,
  descriptorKeys,
  formatDescriptor,
  mapDescriptor,
  normalizeDescriptor,
  parseDescriptor,
  parseDescriptorKey,
  parseNamedDescriptor,
} from 'tapwright/descriptor';
import { type PolicyKey, unspendableInternalKey } from 'tapwright/policy';
import { keyNamer } from 'tapwright/wallet';
import { naming } from '../problem.ts';
import {
  completeKey,
  isName,
  isPrivate,
  keyAssumptions,
  namerFor,
  networkOfKeys,
  parseMusig,
  sampleKey,
} from './keys.ts';
import { PLACES, requiredContext, unwrapMiniscript, wrapMiniscript } from './miniscript.ts';
import { keyText, liftedInNames, namesOf } from './names.ts';
import type { DesignRequest, Reading } from './read.ts';

// A draft is not yet a wallet: a descriptor with names for keys, or Miniscript with no descriptor around it.

const OWN_INTERNAL_KEY =
  'Its internal key is an unspendable xpub, which a wallet policy needs. “tapwright describe” puts the bare point H there, and so gives other addresses: back up the descriptor, and not the Miniscript.';

/** The participants of `musig()`, each with the steps that follow the aggregate. */
function withMusigSteps(key: DescriptorKey): DescriptorKey[] {
  if (key.kind !== 'musig') return [key];
  const { steps, wildcard } = key;
  return key.participants.map((each) =>
    each.kind === 'extended' && steps.length > 0 ? { ...each, steps, wildcard } : each,
  );
}

/** In normal form, a key derives without its private half. */
function publicHalf(key: DescriptorKey, network: Network): DescriptorKey {
  return descriptorKeys(normalizeDescriptor({ network, root: { kind: 'tr', key } }))[0] ?? key;
}

/** A descriptor as the compiler leaves it, with names for some of its keys. `parseOn` reads it without them. */
async function readDraft(
  parseOn: (network: Network) => Descriptor<string>,
  { choice, keys: given, allowUnsafe, addsNoSteps = false }: DesignRequest,
  isLeafAlone = false,
): Promise<Reading> {
  const texts = descriptorKeys(parseOn(await findNetwork(choice))).slice(isLeafAlone ? 1 : 0);
  const network = await networkOfKeys(texts, given, choice);
  const named = parseOn(network);
  const asWritten = (key: string): DescriptorKey =>
    key.startsWith('musig(')
      ? parseMusig(key, network)
      : parseDescriptorKey(
          completeKey(key, addsNoSteps),
          network,
          /tr$/.test(named.root.kind) ? 'tapscript' : 'legacy',
        );
  const parse = (text: string): DescriptorKey =>
    isPrivate(text) ? publicHalf(asWritten(text), network) : asWritten(text);
  const keyFor = (text: string): DescriptorKey => {
    const key = keyText(text, given);
    if (!key) return sampleKey(text, network);
    return isName(text) ? naming(`Key ${text}`, () => parse(key)) : parse(key);
  };
  const bound = new Map(texts.map((text) => [text, keyFor(text)]));
  const internalKey = (): DescriptorKey => unspendableInternalKey([...bound.values()].flatMap(withMusigSteps));
  const withKeys = mapDescriptor(named, { key: (text) => bound.get(text) ?? internalKey() });
  const descriptor = parseDescriptor(formatDescriptor(withKeys), network, { allowUnsafe });
  const pairs = [...bound].filter(([text]) => isName(text));
  const keyName = namerFor(pairs, network, keyNamer(descriptor));
  const inPublic = mapDescriptor(named, {
    key: (text): PolicyKey => (isName(text) ? text : (bound.get(text) ?? text)),
  });
  return {
    form: 'descriptor',
    descriptor,
    secrets: [],
    policy: liftedInNames(descriptor, keyName),
    keyName,
    names: namesOf(pairs, given, descriptor),
    publicText: formatDescriptor(inPublic),
    assumptions: keyAssumptions(
      [...bound].map(([text, key]) => [keyName(key), keyText(text, given) ?? '']),
      addsNoSteps,
    ),
  };
}

export function readNamedDescriptor(token: string, request: DesignRequest): Promise<Reading> {
  return readDraft((network) => parseNamedDescriptor(token, network, { allowUnsafe: request.allowUnsafe }), request);
}

export async function readMiniscript(token: string, request: DesignRequest): Promise<Reading> {
  const required = requiredContext(token);
  const context = required ?? request.context;
  const options = { allowUnsafe: request.allowUnsafe };
  const draft = await readDraft(
    (network) => wrapMiniscript(token, context, network, options),
    request,
    context === 'tr',
  );
  const [first] = descriptorKeys(draft.descriptor);
  const hasOwnInternalKey = context === 'tr' && first?.kind === 'extended';
  return {
    ...draft,
    form: 'miniscript',
    isContextFixed: required !== undefined,
    publicText: unwrapMiniscript(draft.publicText, context),
    assumptions: [
      `The Miniscript is taken to stand ${PLACES[context]}.${hasOwnInternalKey ? ` ${OWN_INTERNAL_KEY}` : ''}`,
      ...draft.assumptions,
    ],
  };
}
