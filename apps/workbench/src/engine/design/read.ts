import { attempt, readToken, TapwrightError } from 'tapwright/bytes';
import type { Network } from 'tapwright/chain';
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
  unspendableInternalKey,
} from 'tapwright/policy';
import type { KeyNamer } from 'tapwright/wallet';
import { keyNamer } from 'tapwright/wallet';
import { naming } from '../problem.ts';
import {
  completeKey,
  type GivenKeys,
  givenKey,
  isCode,
  isName,
  lacksSteps,
  namerFor,
  networkOfKeys,
  parseMusig,
  sampleKey,
  stepsAssumed,
} from './keys.ts';
import {
  isMiniscript,
  PLACES,
  requiredContext,
  type ScriptContext,
  unwrapMiniscript,
  wrapMiniscript,
} from './miniscript.ts';

export interface DesignRequest {
  /** A policy, Miniscript, a descriptor or a wallet's export. */
  readonly text: string;
  readonly choice: NetworkChoice;
  readonly keys: GivenKeys;
  /** What a policy compiles to, and where Miniscript stands if it can stand in both. */
  readonly context: ScriptContext;
  readonly feeRate: string;
  readonly allowUnsafe?: boolean | undefined;
  readonly account?: string | undefined;
}

/** The typed text, understood. Names without a key have a sample one in `descriptor`. */
export interface Reading {
  readonly form: 'policy' | 'miniscript' | 'descriptor';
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
  /** From a wallet's file. */
  readonly walletName?: string | undefined;
  /** Miniscript that can stand in one context only. */
  readonly isContextFixed?: boolean;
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

/** The text of the key that a name was given, or that stands in a name's place. */
const keyText = (text: string, given: GivenKeys): string | undefined => (isName(text) ? givenKey(given, text) : text);

/** The participants of `musig()`, each with the steps that follow the aggregate. */
function withMusigSteps(key: DescriptorKey): DescriptorKey[] {
  if (key.kind !== 'musig') return [key];
  const { steps, wildcard } = key;
  return key.participants.map((each) =>
    each.kind === 'extended' && steps.length > 0 ? { ...each, steps, wildcard } : each,
  );
}

async function readPolicy({ text, choice, keys: given, context }: DesignRequest): Promise<Reading> {
  const parsed = parsePolicy(text);
  const texts = policyKeys(parsed);
  const network = await networkOfKeys(texts, given, choice);
  const bindings = texts.filter(isName).map((name) => {
    const key = givenKey(given, name);
    return [name, key ? completeKey(key) : sampleKey(name, network)];
  });
  // A key in several leaves would rule a wallet policy out (BIP 388).
  const options = { context, keys: Object.fromEntries(bindings), distinctKeys: true };
  // Only the text itself gives an error its place.
  const asTyped = compilePolicy(text, network, options);
  const isComplete = texts.every((key) => completeKey(key) === key);
  const compiled = isComplete ? asTyped : compilePolicy(mapPolicy(parsed, { key: completeKey }), network, options);
  const descriptor = boundDescriptor(compiled.descriptor);
  const bound = policyKeys(compiled.policy).map((key, index) => [texts[index] ?? '', key] as const);
  const pairs = bound.filter(([name]) => isName(name));
  const keyName = namerFor(pairs, network, keyNamer(descriptor));
  return {
    form: 'policy',
    descriptor,
    secrets: [],
    policy: mapPolicy(compiled.policy, { key: keyName }),
    keyName,
    names: namesOf(pairs, given, descriptor),
    publicText: withoutUnread(text),
    assumptions: stepsAssumed(
      bound.flatMap(([each, key]) => (lacksSteps(keyText(each, given) ?? '') ? keyName(key) : [])),
    ),
  };
}

/** A descriptor as the compiler leaves it, with names for some of its keys. `parseOn` reads it without them. */
async function readDraft(
  parseOn: (network: Network) => Descriptor<string>,
  { choice, keys: given, allowUnsafe }: DesignRequest,
  isLeafAlone = false,
): Promise<Reading> {
  const texts = descriptorKeys(parseOn(await findNetwork(choice))).slice(isLeafAlone ? 1 : 0);
  const network = await networkOfKeys(texts, given, choice);
  const named = parseOn(network);
  const parse = (key: string): DescriptorKey =>
    key.startsWith('musig(')
      ? parseMusig(key, network)
      : parseDescriptorKey(completeKey(key), network, /tr$/.test(named.root.kind) ? 'tapscript' : 'legacy');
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
    assumptions: stepsAssumed(
      [...bound].flatMap(([text, key]) => (lacksSteps(keyText(text, given) ?? '') ? keyName(key) : [])),
    ),
  };
}

function readNamedDescriptor(token: string, request: DesignRequest): Promise<Reading> {
  return readDraft((network) => parseNamedDescriptor(token, network, { allowUnsafe: request.allowUnsafe }), request);
}

async function readMiniscript(token: string, request: DesignRequest): Promise<Reading> {
  const required = requiredContext(token);
  const context = required ?? request.context;
  const options = { allowUnsafe: request.allowUnsafe };
  const draft = await readDraft(
    (network) => wrapMiniscript(token, context, network, options),
    request,
    context === 'tr',
  );
  return {
    ...draft,
    form: 'miniscript',
    isContextFixed: required !== undefined,
    publicText: unwrapMiniscript(draft.publicText, context),
    assumptions: [`The Miniscript is taken to stand ${PLACES[context]}.`, ...draft.assumptions],
  };
}

async function readWalletText(request: DesignRequest): Promise<Reading> {
  const { descriptor, secrets, assumptions, name } = await readWalletOnNetwork(request.text, request.choice, request);
  const keyName = keyNamer(descriptor);
  const policy = liftedInNames(descriptor, keyName);
  // In normal form it derives without the private keys.
  const publicText = formatDescriptor(secrets.length > 0 ? normalizeDescriptor(descriptor) : descriptor);
  return {
    form: 'descriptor',
    descriptor,
    secrets,
    policy,
    keyName,
    names: [],
    publicText,
    assumptions,
    walletName: name,
  };
}

async function readScanned(request: DesignRequest): Promise<Reading> {
  const { data, assumptions, name } = (await import('./codes.ts')).readCode(request.text);
  const reading = await readWalletText({ ...request, text: data });
  return { ...reading, assumptions: [...assumptions, ...reading.assumptions], walletName: reading.walletName ?? name };
}

export async function readDesign(request: DesignRequest): Promise<Reading> {
  if (isCode(request.text)) return readScanned(request);
  const script = attempt(() => readToken(withoutUnread(request.text)));
  if (typeof script === 'string' && isMiniscript(script)) return readMiniscript(script, request);
  if (looksLikePolicy(request.text)) return readPolicy(request);
  try {
    return await readWalletText(request);
  } catch (error) {
    const token = attempt(() => readToken(request.text));
    if (!(error instanceof TapwrightError) || typeof token !== 'string' || !HAS_NAME.test(token)) throw error;
    return readNamedDescriptor(token, request);
  }
}
