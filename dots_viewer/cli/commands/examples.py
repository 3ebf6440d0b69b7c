from argparse import Namespace

from dots_viewer.model.storage.gallery import examples


def run(options: Namespace) -> int:
    for example in examples():
        print(f"{example.name:18}{example.description}" if options.long else example.name)
    return 0
