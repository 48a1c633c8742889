"""List Carom's public names with their signatures, and check that those of a release still exist.

    public_names.py rust DOC_FOLDER [--since LIST]    reads the pages that `cargo doc` has made
    public_names.py python [--since LIST]             reads the installed packages

Without `--since` it prints the list, which is how a release's is made. A Rust type may move or be renamed, if a
re-export or an alias stays in its place.
"""

import argparse
import html
import importlib
import inspect
import re
import sys
from collections.abc import Callable, Iterator
from pathlib import Path

SIGNATURE = re.compile(
    r'<h[34] class="code-header">(?P<header>.*?)</h[34]>'
    r'|<span id="(?:structfield|variant\.\w+\.field)\.\w+"[^>]*>.*?<code>(?P<field>.*?)</code>'
    r'|<h2 id="(?P<section>[\w-]+)"',
    re.S,
)
DECLARATION = re.compile(r'<pre class="rust item-decl"><code>(.*?)</code>', re.S)
REEXPORT = re.compile(r'id="reexport\.(?P<name>\w+)".*?<a [^>]*href="(?P<page>[^"#]+)"', re.S)
ALIAS = re.compile(
    r'item-decl"><code>pub type \w+(?:&lt;.*?&gt;)? = <a class="(?:struct|enum)" href="(?P<page>[^"#]+)"'
)
# These come from other crates, and are theirs to keep.
FOREIGN_SECTIONS = ("deref-methods", "blanket-implementations", "implementors", "foreign-impls")
# No program can name these, and they come and go with the compiler.
UNSTABLE_TRAITS = re.compile(r" (Freeze|UnsafeUnpin|StructuralPartialEq) for ")


def plain(markup: str) -> str:
    """A signature on one line, without the names of its parameters, which no caller sees."""
    text = " ".join(html.unescape(re.sub(r"<div class=.where.>", " ", markup).replace("ⓘ", "")).split())
    text = re.sub(r"</?(a|span|div|details|summary|wbr)\b[^>]*>", "", text)
    text = re.sub(r"(\(|, ) ?(mut )?[a-z_]\w*: ", r"\1", text)
    return text.replace("( ", "(").replace(", )", ")").strip(" ,")


def rust_item(path: str, page: str) -> Iterator[str]:
    """The lines of one item's page: its declaration, fields, variants, methods and traits."""
    for declaration in DECLARATION.findall(page):
        yield f"{path}: {plain(declaration).split(' {')[0].split(' = ')[0]}"
    section = ""
    for found in SIGNATURE.finditer(page):
        section = found["section"] or section
        text = plain(found["header"] or found["field"] or "")
        is_trait_method = section == "trait-implementations" and not text.startswith("impl")
        is_foreign = section.startswith(FOREIGN_SECTIONS) or UNSTABLE_TRAITS.search(text)
        if text and not is_trait_method and not is_foreign:
            # A new method without a default would break every implementation of a trait.
            yield f"{path}: {'required ' if section == 'required-methods' else ''}{text}"


def item_name(page: Path) -> str:
    return page.name.split(".")[1]


def target_of(page: Path) -> Path:
    """The page of the type that an alias stands for, if that is one of ours, and otherwise the page itself."""
    alias = ALIAS.search(page.read_text())
    is_ours = alias is not None and (page.parent / alias["page"]).is_file()
    return target_of(page.parent / alias["page"]) if alias and is_ours else page


def rust_pages(folder: Path) -> Iterator[tuple[str, Path]]:
    """Each public path, and the page that describes what it names."""
    for index in (folder / "carom").rglob("index.html"):
        module = "::".join(index.parent.relative_to(folder).parts)
        pages = {item_name(page): page for page in index.parent.glob("*.*.html")}
        for reexport in REEXPORT.finditer(index.read_text()):
            pages[reexport["name"]] = index.parent / reexport["page"]
        for name, page in pages.items():
            if page.is_file() and page.name != "index.html":
                yield f"{module}::{name}", target_of(page)


def rust_names(folder: Path) -> Iterator[str]:
    for path, page in rust_pages(folder):
        yield from rust_item(path, page.read_text())


def rust_aliases(folder: Path) -> dict[str, str]:
    """For each name that now stands for a type of another name, that name."""
    names = {path.split("::")[-1]: item_name(page) for path, page in rust_pages(folder)}
    return {name: target for name, target in names.items() if name != target}


def canonical(line: str, aliases: dict[str, str]) -> str:
    """A Rust signature, without what depends on where its types are defined and on how they are spelt there."""
    path, _, signature = line.partition(": ")
    signature = re.sub(r"\b[a-z_][a-z_0-9]*::", "", signature)
    signature = re.sub(r"\w+", lambda word: aliases.get(word[0], word[0]), signature)
    name = path.split("::")[-1]
    own_type = rf"\b{aliases.get(name, name)}\b(<(('\w+|[A-Z])(, )?)+>)?"
    if name[0].isupper():
        signature = re.sub(own_type, "Self", signature)
    return f"{path}: {signature.replace(', Error>', '>')}"


def parameters(function: Callable[..., object]) -> str:
    try:
        signature = inspect.signature(function)
    except ValueError:
        return ""
    bare = [parameter.replace(annotation=parameter.empty) for parameter in signature.parameters.values()]
    return str(signature.replace(parameters=bare, return_annotation=signature.empty))


def python_item(path: str, item: object) -> Iterator[str]:
    yield path + (parameters(item) if callable(item) else "")
    if inspect.isclass(item):
        own = (cls for cls in item.__mro__ if cls.__module__.startswith(("carom", "gassim")))
        for name in {name for cls in own for name in vars(cls) if not name.startswith("_")}:
            member = inspect.getattr_static(item, name)
            is_method = inspect.isroutine(member) and not inspect.isdatadescriptor(member)
            yield f"{path}.{name}" + (parameters(getattr(item, name)) if is_method else "")


def python_names() -> Iterator[str]:
    for package in map(importlib.import_module, ("carom", "gassim")):
        for name in package.__all__:
            yield from python_item(f"{package.__name__}.{name}", getattr(package, name))


def extends(new: str, old: str) -> bool:
    """Whether a Python signature takes every call that an older one does, by having more optional parameters."""
    (name, _, ours), (old_name, _, theirs) = (line.removesuffix(")").partition("(") for line in (new, old))
    ours_list, theirs_list = (
        list(filter(None, re.split(r", (?![^(\[]*[)\]])", text))) for text in (ours, theirs)
    )
    # A parameter that has gained a default still takes every call.
    bare = (parameter.partition("=")[0] for parameter in ours_list)
    ours_list = [key if key in theirs_list else whole for key, whole in zip(bare, ours_list, strict=True)]
    added = [parameter for parameter in ours_list if parameter not in theirs_list]
    positional = theirs_list[
        : next((n for n, parameter in enumerate(theirs_list) if parameter[0] == "*"), len(theirs_list))
    ]
    return (
        name == old_name
        and set(theirs_list) <= set(ours_list)
        and ours_list[: len(positional)] == positional
        and all("=" in parameter or parameter[0] == "*" for parameter in added)
    )


def breaks(language: str, now: set[str], released: set[str]) -> list[str]:
    """What has gone since a release, and what its implementations of traits would lack."""
    gone = [
        line for line in released - now if language == "rust" or not any(extends(new, line) for new in now)
    ]
    traits = {line.split(": ")[0] for line in released}
    required = [line for line in now - released if ": required " in line and line.split(": ")[0] in traits]
    return [f"gone or changed: {line}" for line in sorted(gone)] + [
        f"new: {line}" for line in sorted(required)
    ]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("language", choices=["rust", "python"])
    parser.add_argument("folder", nargs="?", type=Path, default=Path("target/doc"))
    parser.add_argument("--since", type=Path)
    arguments = parser.parse_args()
    now = set(rust_names(arguments.folder) if arguments.language == "rust" else python_names())
    if arguments.since is None:
        print(*sorted(now), sep="\n")
        return 0
    released = set(arguments.since.read_text().splitlines())
    if arguments.language == "rust":
        aliases = rust_aliases(arguments.folder)
        now = {canonical(line, aliases) for line in now}
        released = {canonical(line, aliases) for line in released}
    faults = breaks(arguments.language, now, released)
    print(*faults, f"{len(released)} public names of {arguments.language}: {len(faults)} broken", sep="\n")
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
