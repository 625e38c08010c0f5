"""make FILE COUNT writes a ZIP of small members. rename FILE COPY OLD NEW rewrites one under another name."""
import sys
import zipfile

action, path, *rest = sys.argv[1:]
if action == "make":
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for i in range(int(rest[0])):
            archive.writestr(zipfile.ZipInfo(f"dir/file{i}.txt"), f"line {i}\n" * 100, zipfile.ZIP_DEFLATED)
else:
    copy, old, new = rest
    with zipfile.ZipFile(path) as source, zipfile.ZipFile(copy, "w") as target:
        for member in source.infolist():
            content = source.read(member)
            if member.filename == old:
                member.filename = new
            target.writestr(member, content)
