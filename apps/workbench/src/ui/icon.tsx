import type { JSX } from 'preact';

const PATHS = {
  check: 'm3 8.5 3.2 3.2L13 4.8',
  cross: 'm4 4 8 8m0-8-8 8',
  question: 'M5.5 5.8a2.5 2.5 0 1 1 3.7 2.2C8.4 8.5 8 9 8 10m0 2.9v.1',
  clock: 'M8 1.8a6.2 6.2 0 1 0 0 12.4A6.2 6.2 0 0 0 8 1.8Zm0 3V8l2.2 1.5',
  hash: 'M6.5 2.5 5 13.5m6-11-1.5 11M3 6h10.5M2.5 10H13',
  lock: 'M3.5 7h9v6.5h-9ZM5.5 7V5a2.5 2.5 0 0 1 5 0v2',
  unlock: 'M3.5 7h9v6.5h-9ZM5.5 7V4.5a2.5 2.5 0 0 1 4.9-.7',
  shield: 'M8 1.8 13 3.6v4.1c0 3-2 5.3-5 6.5-3-1.2-5-3.5-5-6.5V3.6ZM5.8 8l1.6 1.6 2.9-3',
  contrast: 'M8 1.8a6.2 6.2 0 1 0 0 12.4A6.2 6.2 0 0 0 8 1.8Zm0 0v12.4M8 5l3-2M8 8.5l5.3-3.4M8 12l6-3.8',
  play: 'M4.5 3v10l8-5Z',
  first: 'M4 3.5v9m8-9L7.5 8l4.5 4.5',
  back: 'M10 3.5 5.5 8l4.5 4.5',
  forward: 'M6 3.5 10.5 8 6 12.5',
  last: 'M12 3.5v9m-8-9L8.5 8 4 12.5',
  dash: 'M4.5 8h7',
  send: 'M14 2 7 9m7-7-4.5 12L7 9 2 6.5Z',
  flow: 'M1.5 4H4c4 0 4 8 8 8h2.5m-13 0H4c4 0 4-8 8-8h2.5',
  tree: 'M2 8h4m0-4.5v9m0-9h8m-8 9h8M6 8h8',
  stack: 'M2 5.5 8 2.5l6 3-6 3Zm0 3 6 3 6-3m-12 3 6 3 6-3',
} as const;

export type IconName = keyof typeof PATHS;

export function Icon({ name }: { readonly name: IconName }): JSX.Element {
  return (
    <svg class="icon" viewBox="0 0 16 16" aria-hidden="true">
      <path d={PATHS[name]} />
    </svg>
  );
}
