import type { CAC } from 'cac';
import { GNU_PROGRAMS } from '../terminal/programs.js';

type Section = { title?: string; body: string };

const EXAMPLES = `  sumgate create dist -o dist/SHA256SUMS                      # publish
  sumgate verify --file node.tar.xz SHASUMS256.txt            # check one download
  sumgate verify --exact --key release.pub dist/SHA256SUMS    # gate a deploy
  sumgate md5sum -c --strict MD5SUMS                          # GNU, anywhere Node runs`;

const EXIT_CODES = `  0  done; everything checked passed
  1  a file changed, is missing, unreadable or unlisted; or none was found or verified
  2  wrong usage, or the run could not finish
  3  a manifest is unusable
  4  a signature is absent, wrong, or by another key`;

function arrange({ matchedCommand }: CAC, [, ...sections]: Section[]): Section[] {
  const tidy = sections.map((section) => ({
    ...section,
    body: section.body.replace(/ (?:\(default: true\))?$/gm, ''),
  }));
  if (matchedCommand) return [{ body: `sumgate ${matchedCommand.name}: ${matchedCommand.description}` }, ...tidy];
  return [
    { body: 'sumgate writes checksum manifests and verifies them. Each command has its own --help.' },
    ...tidy.filter(({ title }) => !title?.startsWith('For more info')),
    { title: "GNU's programs", body: `  ${GNU_PROGRAMS.join(' ')}` },
    { title: 'Examples', body: EXAMPLES },
    { title: 'Exit codes', body: EXIT_CODES },
  ];
}

/** cac's help for the matched command, or for the program. cac can only print it, through a call that hides errors. */
export function helpText(cli: CAC): string {
  const { info } = console;
  let text = '';
  cli.globalCommand.helpCallback = (sections) => arrange(cli, sections);
  console.info = (printed: string) => {
    text = printed;
  };
  try {
    cli.outputHelp();
  } finally {
    console.info = info;
  }
  return text;
}
