const COLOURS = [0, 1, 2, 3, 4, 5, 6, 7]
  .map(
    (n) =>
      `.fore${n} { color: var(--c${n}); } .back${n} { background: color-mix(in srgb, var(--c${n}) 30%, transparent); }`,
  )
  .join('\n')

export const STYLESHEET = `
:root {
  color-scheme: light dark;
  --paper: #fbf9f4; --ink: #23201c; --faint: #66605a; --accent: #0b5c8a; --panel: #f0ece2; --rule: #ddd6c7;
  --c0: #23201c; --c1: #b3261e; --c2: #2a6f2f; --c3: #8a6200; --c4: #1c56b8; --c5: #93329e; --c6: #0a6e78; --c7: #66605a;
}
@media (prefers-color-scheme: dark) {
  :root { --paper: #17191d; --ink: #e4e1da; --faint: #a39f97; --accent: #7cc4f0; --panel: #22252b; --rule: #363a42;
    --c0: #8b8f98; --c1: #f28b82; --c2: #8fd194; --c3: #e9c766; --c4: #8ab4f8; --c5: #d9a3ee; --c6: #78d4dc; --c7: #e4e1da; }
}
* { box-sizing: border-box; }
body {
  max-width: 46rem; margin: 0 auto; padding: clamp(1.25rem, 6vw, 3.5rem) 1.25rem 2rem;
  background: var(--paper); color: var(--ink); overflow-wrap: anywhere;
  font: 1.125rem/1.6 Charter, "Bitstream Charter", Cambria, Georgia, serif;
}
h1, h2, h3, footer, label, button { font-family: system-ui, sans-serif; }
h1, h2, h3 { margin: 1.6em 0 0.5em; line-height: 1.2; }
h1 { font-size: clamp(1.7rem, 6vw, 2.3rem); letter-spacing: -0.02em; }
h2 { font-size: 1.4rem; }
h3 { font-size: 1.1rem; }
main > :first-child { margin-top: 0; }
p, ul, blockquote, pre { margin: 0.9rem 0; }
p { margin-bottom: 0; white-space: pre-wrap; }
.run-on { margin-top: 0.15rem; }
a { color: var(--accent); text-decoration-thickness: 1px; text-underline-offset: 0.2em; }
a:hover { text-decoration-thickness: 2px; }
:focus-visible { outline: 2px solid var(--accent); outline-offset: 2px; }
/* Each line has its own direction, so its marker and its rule are set on it and not on the list. */
ul { padding: 0; }
li { margin-inline-start: 1.6rem; }
.links { list-style: "→  "; }
.links li { padding: 0.15rem 0; }
.links .away { list-style: "↗  "; }
.links li:dir(rtl) { list-style: "←  "; }
.links .media { margin: 1.2rem 0; list-style: none; font-size: 0.95rem; }
img, audio { display: block; max-width: 100%; margin-bottom: 0.4rem; }
img { border-radius: 6px; }
audio { width: 100%; }
code { font: 0.85em ui-monospace, Menlo, Consolas, monospace; color: var(--faint); }
.bold { font-weight: bold; }
.italic { font-style: italic; }
.underline { text-decoration: underline; }
${COLOURS}
li::marker { color: var(--faint); }
blockquote { color: var(--faint); font-style: italic; }
blockquote p, blockquote .run-on { margin: 0; padding-inline-start: 1.1rem; border-inline-start: 3px solid var(--rule); }
blockquote p + p:not(.run-on) { padding-top: 0.9rem; }
pre {
  padding: 0.9rem 1rem; border-radius: 6px; background: var(--panel); overflow-x: auto;
  direction: ltr; font: 0.85rem/1.35 ui-monospace, Menlo, Consolas, monospace;
}
form { display: flex; flex-wrap: wrap; gap: 0.6rem; }
form h1 { flex-basis: 100%; margin-top: 0; font-size: 1.4rem; }
form p { flex-basis: 100%; margin: 0; color: var(--c1); }
[role=search] { justify-content: end; margin: -0.5rem 0 1rem; }
[role=search] input { flex: 0 1 13rem; min-width: 0; padding: 0.35rem 0.7rem; border-color: var(--rule); }
input, button { padding: 0.55rem 0.9rem; border: 1px solid var(--faint); border-radius: 6px; font-size: 1rem; }
input { flex: 1 1 12rem; background: var(--panel); color: inherit; }
button { border-color: var(--accent); background: var(--accent); color: var(--paper); cursor: pointer; }
footer { margin-top: 3rem; padding-top: 1rem; border-top: 1px solid var(--rule); color: var(--faint); font-size: 0.85rem; }
`
