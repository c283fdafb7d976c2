import { attempt, readToken, TapwrightError } from 'tapwright/bytes';
import { findNetwork, type NetworkChoice, readWalletOnNetwork } from 'tapwright/decode';
import {
  type Descriptor,
  type DescriptorKey,
  type DescriptorSecret,
  descriptorKeys,
  formatDescriptor,
  formatDescriptorKey,
  mapDescriptor,
  normalizeDescriptor,
  parseDescriptor,
  parseDescriptorKey,
  parseNamedDescriptor,
} from 'tapwright/descriptor';
import {
  boundDescriptor,
  compilePolicy,
  liftDescriptor,
  looksLikePolicy,
  mapPolicy,
  type Policy,
  type PolicyKey,
  parsePolicy,
  policyKeys,
} from 'tapwright/policy';
import type { KeyNamer } from 'tapwright/wallet';
import { keyNamer } from 'tapwright/wallet';
import { naming } from '../problem.ts';
import { type GivenKeys, givenKey, isName, namerFor, networkOfKeys, sampleKey } from './keys.ts';

export type ScriptContext = 'tr' | 'wsh';

export interface DesignRequest {
  /** A policy, a descriptor or a wallet's export. */
  readonly text: string;
  readonly choice: NetworkChoice;
  readonly keys: GivenKeys;
  /** What a policy compiles to. */
  readonly context: ScriptContext;
  readonly feeRate: string;
  readonly allowUnsafe?: boolean | undefined;
  readonly account?: string | undefined;
}

/** The typed text, understood. Names without a key have a sample one in `descriptor`. */
export interface Reading {
  readonly form: 'policy' | 'descriptor';
  readonly descriptor: Descriptor;
  readonly secrets: readonly DescriptorSecret[];
  /** In the names that the page shows. Undefined for `addr()` and `raw()`. */
  readonly policy: Policy<string> | undefined;
  readonly keyName: KeyNamer;
  /** Each name, with the public key that was given for it. */
  readonly names: readonly { readonly name: string; readonly key: string | undefined }[];
  /** The text again without comments or private keys. */
  readonly publicText: string;
  readonly assumptions: readonly string[];
}

/** A word in a key's place that is too short for a key, and is neither a number nor ELIP 151's keyword. */
const HAS_NAME = /^[a-z_]+\((.*[(,])?(?!elip151,)[A-Za-z_@][\w.-]{0,31}[,)]/;

function namesOf(
  pairs: readonly (readonly [string, PolicyKey])[],
  given: GivenKeys,
  { network }: Descriptor,
): Reading['names'] {
  return [...new Map(pairs)].map(([name, key]) => ({
    name,
    key: givenKey(given, name) && typeof key !== 'string' ? formatDescriptorKey(key, network) : undefined,
  }));
}

function liftedInNames(descriptor: Descriptor, keyName: KeyNamer): Policy<string> | undefined {
  const policy = liftDescriptor(descriptor);
  return policy && mapPolicy(policy, { key: keyName });
}

/** The parser passes over comments and a code fence's label, so either could hold anything. */
function withoutUnread(policy: string): string {
  return policy
    .replace(/[ \t]*#.*/g, '')
    .replace(/^.*`.*`.*`.*$/gm, '')
    .trim();
}

async function readPolicy({ text, choice, keys: given, context }: DesignRequest): Promise<Reading> {
  const texts = policyKeys(parsePolicy(text));
  const network = await networkOfKeys(texts, given, choice);
  const bindings = texts.filter(isName).map((name) => [name, givenKey(given, name) ?? sampleKey(name, network)]);
  // A key in several leaves would rule a wallet policy out (BIP 388).
  const compiled = compilePolicy(text, network, { context, keys: Object.fromEntries(bindings), distinctKeys: true });
  const descriptor = boundDescriptor(compiled.descriptor);
  const pairs = policyKeys(compiled.policy).flatMap((key, index) => {
    const name = texts[index] ?? '';
    return isName(name) ? [[name, key] as const] : [];
  });
  const keyName = namerFor(pairs, network, keyNamer(descriptor));
  return {
    form: 'policy',
    descriptor,
    secrets: [],
    policy: mapPolicy(compiled.policy, { key: keyName }),
    keyName,
    names: namesOf(pairs, given, descriptor),
    publicText: withoutUnread(text),
    assumptions: [],
  };
}

/** A descriptor as the compiler leaves it, with names for some of its keys. */
async function readNamedDescriptor({ text, choice, keys: given, allowUnsafe }: DesignRequest): Promise<Reading> {
  const token = readToken(text);
  const texts = descriptorKeys(parseNamedDescriptor(token, await findNetwork(choice), { allowUnsafe }));
  const network = await networkOfKeys(texts, given, choice);
  const named = parseNamedDescriptor(token, network, { allowUnsafe });
  const parse = (key: string): DescriptorKey =>
    parseDescriptorKey(key, network, /tr$/.test(named.root.kind) ? 'tapscript' : 'legacy');
  const keyFor = (name: string): DescriptorKey => {
    const key = givenKey(given, name);
    return key ? naming(`Key ${name}`, () => parse(key)) : sampleKey(name, network);
  };
  const bound = new Map(texts.filter(isName).map((name) => [name, keyFor(name)]));
  const withKeys = mapDescriptor(named, { key: (key) => bound.get(key) ?? parse(key) });
  const descriptor = parseDescriptor(formatDescriptor(withKeys), network, { allowUnsafe });
  const keyName = namerFor([...bound], network, keyNamer(descriptor));
  return {
    form: 'descriptor',
    descriptor,
    secrets: [],
    policy: liftedInNames(descriptor, keyName),
    keyName,
    names: namesOf([...bound], given, descriptor),
    publicText: formatDescriptor(mapDescriptor(named, { key: (key): PolicyKey => (isName(key) ? key : parse(key)) })),
    assumptions: [],
  };
}

async function readWalletText(request: DesignRequest): Promise<Reading> {
  const { descriptor, secrets, assumptions } = await readWalletOnNetwork(request.text, request.choice, request);
  const keyName = keyNamer(descriptor);
  const policy = liftedInNames(descriptor, keyName);
  // In normal form it derives without the private keys.
  const publicText = formatDescriptor(secrets.length > 0 ? normalizeDescriptor(descriptor) : descriptor);
  return { form: 'descriptor', descriptor, secrets, policy, keyName, names: [], publicText, assumptions };
}

export async function readDesign(request: DesignRequest): Promise<Reading> {
  if (looksLikePolicy(request.text)) return readPolicy(request);
  try {
    return await readWalletText(request);
  } catch (error) {
    const token = attempt(() => readToken(request.text));
    if (!(error instanceof TapwrightError) || typeof token !== 'string' || !HAS_NAME.test(token)) throw error;
    return readNamedDescriptor(request);
  }
}
