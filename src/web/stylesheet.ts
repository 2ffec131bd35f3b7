const COLOURS = [0, 1, 2, 3, 4, 5, 6, 7]
  .map(
    (n) =>
      `.fore${n} { color: var(--c${n}); } .back${n} { background: color-mix(in srgb, var(--c${n}) 30%, transparent); }`,
  )
  .join('\n')

// Each line has its own direction, so a list's margin is on its items. A picture has a light ground in both
// themes, since a transparent diagram is nearly always drawn in dark ink.
export const STYLESHEET = `
:root {
  color-scheme: light dark;
  --paper: #fbf9f4; --ink: #23201c; --faint: #66605a; --accent: #0b5c8a; --panel: #f0ece2; --rule: #ddd6c7; --mark: #f6e7a8;
  --c0: #23201c; --c1: #b3261e; --c2: #2a6f2f; --c3: #7d5800; --c4: #1c56b8; --c5: #93329e; --c6: #0a6e78; --c7: #66605a;
  --sans: system-ui, sans-serif; --mono: ui-monospace, Menlo, Consolas, monospace;
}
@media (prefers-color-scheme: dark) {
  :root { --paper: #17191d; --ink: #e4e1da; --faint: #a39f97; --accent: #7cc4f0; --panel: #22252b; --rule: #363a42; --mark: #54471a;
    --c0: #8b8f98; --c1: #f28b82; --c2: #8fd194; --c3: #e9c766; --c4: #8ab4f8; --c5: #d9a3ee; --c6: #78d4dc; --c7: #e4e1da; }
}
* { box-sizing: border-box; }
body {
  max-width: 46rem; margin: 0 auto; padding: 1rem min(1.25rem, 5vw) 2rem;
  background: var(--paper); color: var(--ink); overflow-wrap: anywhere;
  font: 1.125rem/1.6 Charter, "Bitstream Charter", Cambria, Georgia, serif;
}
h1, h2, h3, h4, h5, h6, header, footer, label, button, table, .byline, .tags, .years, .day { font-family: var(--sans); }
header {
  display: flex; flex-wrap: wrap; align-items: center; gap: 0.6rem 1rem; font-size: 1rem;
  margin-bottom: clamp(1.5rem, 5vw, 2.5rem); padding-bottom: 0.9rem; border-bottom: 1px solid var(--rule);
}
.home { flex: 1 1 9rem; color: inherit; font-weight: 650; text-decoration: none; }
.home img { margin-inline-end: 0.5rem; vertical-align: -0.35em; }
h1, h2, h3, h4, h5, h6 { margin: 1.6em 0 0.5em; line-height: 1.2; }
h1 { font-size: clamp(1.7rem, 6vw, 2.3rem); letter-spacing: -0.02em; }
h1 ~ h1 { font-size: 1.6rem; }
h2 { font-size: 1.4rem; }
h3 { font-size: 1.1rem; }
h4, h5, h6 { font-size: 1rem; }
main > :first-child { margin-top: 0; }
p, ul, ol, blockquote, pre, .table { margin: 0.9rem 0; }
p { margin-bottom: 0; white-space: pre-wrap; }
p a { white-space: normal; }
.run-on { margin-top: 0.15rem; }
.byline { margin: 0 0 1.5rem; color: var(--faint); font-size: 0.95rem; }
.tags { margin-top: 2rem; font-size: 0.95rem; }
.tags, .years { display: flex; flex-wrap: wrap; gap: 0.3rem 1rem; }
.years { margin: 1rem 0; font-size: 1rem; }
a { color: var(--accent); text-decoration-thickness: 1px; text-underline-offset: 0.2em; }
a:has(code) { text-underline-offset: 0.35em; }
a:hover { text-decoration-thickness: 2px; }
:focus-visible { outline: 2px solid var(--accent); outline-offset: 2px; }
ul, ol { padding: 0; }
li { margin-inline-start: 1.6rem; }
ol > li { margin-inline-start: 2rem; }
li > ul, li > ol { margin: 0.2rem 0; }
li > p { margin: 0.5rem 0; }
li::marker { color: var(--faint); }
.links { list-style: "→  "; }
.links li { padding: 0.15rem 0; }
.links .away { list-style: "↗  "; }
.links li:dir(rtl) { list-style: "←  "; }
.links .media { margin: 1.2rem 0; list-style: none; font-size: 0.95rem; }
.day { display: inline-block; padding-inline-end: 0.3rem; white-space: pre; color: var(--faint); font-size: 0.85em; font-variant-numeric: tabular-nums; }
main img, audio, video { max-width: 100%; vertical-align: middle; }
main img { border-radius: 6px; background: #fbf9f4; color: #23201c; }
.media img, audio, video { display: block; margin-bottom: 0.4rem; }
audio, video { width: 100%; }
code, kbd, samp { padding: 0.1em 0.25em; border-radius: 4px; background: var(--panel); font: 0.85em var(--mono); }
mark { background: var(--mark); color: inherit; }
sup, sub { line-height: 0; }
sup a { text-decoration: none; }
small { color: var(--faint); }
.bold { font-weight: bold; }
.italic { font-style: italic; }
.underline { text-decoration: underline; }
${COLOURS}
blockquote { padding-inline-start: 1.1rem; border-inline-start: 3px solid var(--rule); color: var(--faint); }
blockquote:has(> :first-child:dir(rtl)) { direction: rtl; }
.links + blockquote { margin: -0.7rem 0 1.2rem 1.6rem; }
pre {
  padding: 0.9rem 1rem; border-radius: 6px; background: var(--panel); overflow-x: auto;
  direction: ltr; font: 0.85rem/1.35 var(--mono);
}
pre code { padding: 0; font: inherit; }
hr { margin: 2rem 0; border: 0; border-top: 1px solid var(--rule); }
.table { overflow-x: auto; }
table { border-collapse: collapse; font-size: 0.95rem; overflow-wrap: normal; }
table:has(tr > :nth-child(4)) { width: max-content; max-width: 43rem; }
th, td { padding: 0.4rem 0.8rem; border-bottom: 1px solid var(--rule); text-align: start; vertical-align: top; }
th { border-color: var(--faint); }
.center { text-align: center; }
.right { text-align: end; }
.footnotes { margin-top: 2.5rem; padding-top: 0.8rem; border-top: 1px solid var(--rule); font-size: 0.95rem; }
.footnotes li { margin-top: 0.4rem; }
.footnotes li > p:only-of-type { display: inline; }
.faults { margin-bottom: 1.5rem; padding: 0 1rem; border: 2px solid var(--c1); border-radius: 6px; font: 1rem/1.4 var(--sans); }
form { display: flex; flex-wrap: wrap; gap: 0.6rem; }
form h1 { flex-basis: 100%; margin: 0; font-size: 1.4rem; }
form p { flex-basis: 100%; margin: 0; color: var(--c1); }
input, button { max-width: 100%; padding: 0.55rem 0.9rem; border: 1px solid var(--faint); border-radius: 6px; font-size: 1rem; }
input { flex: 1 1 12rem; width: 0; min-width: 0; background: var(--panel); color: inherit; }
button { border-color: var(--accent); background: var(--accent); color: var(--paper); cursor: pointer; }
[role=search] { flex: 0 1 15rem; min-width: 0; gap: 0.4rem; }
[role=search] input { flex-basis: 5rem; padding: 0.3rem 0.6rem; }
[role=search] button { padding: 0.3rem 0.7rem; border-color: var(--faint); background: none; color: inherit; }
@media (max-width: 30rem) { [role=search] { flex: 1 1 100%; } }
footer { margin-top: 3rem; padding-top: 1rem; border-top: 1px solid var(--rule); color: var(--faint); font-size: 0.85rem; }
`
