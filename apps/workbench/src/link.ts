export const VIEWS = ['design', 'pay', 'inspect', 'debug'] as const;
export type ViewName = (typeof VIEWS)[number];

/** What a view starts from. */
export type LinkFields = Readonly<Record<string, string | undefined>>;

export interface Link {
  readonly view: ViewName;
  /** Undefined for a link that only switches views. */
  readonly fields: LinkFields | undefined;
}

/**
 * A link's fragment is `#VIEW?FIELDS`, with the fields as a URL query. Design has `text`, a `key.NAME` for each name,
 * `context`, `feeRate`, `unsafe` and the version `v`. Inspect has `data`, `spent` and `as`, and Debug has `data`,
 * `spent`, `rules` and `input`. Each may also have `network`, `genesis` and `policyAsset`.
 */
export function formatLink(view: ViewName, fields: LinkFields): string {
  const given = Object.entries(fields).flatMap(([name, value]) => (value ? [[name, value]] : []));
  return `#${view}?${new URLSearchParams(given)}`;
}

export function parseLink(fragment: string): Link {
  const [, name, query] = /^#?([^?]*)(?:\?(.*))?$/s.exec(fragment) ?? [];
  const view = VIEWS.find((each) => each === name);
  // Whoever chooses the wallet chooses what is called proved change, so a link brings none, and nothing at all to Pay.
  if (!view || !query || view === 'pay') return { view: view ?? 'design', fields: undefined };
  const { wallet: _wallet, ...fields } = Object.fromEntries(new URLSearchParams(query));
  return { view, fields };
}
