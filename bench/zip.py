"""make FILE COUNT WORDS writes a ZIP of small texts. rename FILE COPY OLD NEW rewrites one under another name."""
import random
import sys
import zipfile

action, path, *rest = sys.argv[1:]
if action == "make":
    chance = random.Random(1)
    words = ["".join(chance.choices("etaoinshrdlu", k=chance.randint(2, 9))) for _ in range(500)]
    with zipfile.ZipFile(path, "w") as archive:
        for i in range(int(rest[0])):
            text = " ".join(chance.choices(words, k=int(rest[1])))
            archive.writestr(zipfile.ZipInfo(f"dir/file{i}.txt"), text, zipfile.ZIP_DEFLATED)
else:
    copy, old, new = rest
    with zipfile.ZipFile(path) as source, zipfile.ZipFile(copy, "w") as target:
        for member in source.infolist():
            content = source.read(member)
            if member.filename == old:
                member.filename = new
            target.writestr(member, content)
