# What a job needs on nodes that have only Ray: this checkout, and the packages that it imports.
# Submit from the root of the checkout:
#
#     ray job submit --runtime-env jobs/runtime-env.yaml -- python jobs/solve.py ...
working_dir: .
excludes: [.git, .venv, benchmarks, docs, tests]
pip:
  - chardet>=7.7,<8
  - click>=8.2,<9
  - filelock>=3.24.2,<5
  - highspy>=1.11,<2
  - lxml>=5.3,<7
  - matplotlib>=3.9,<4
  - nltk>=3.9.1,<4
  - numba>=0.61,<1
  - numpy>=2.0,<3
  - olefile>=0.47,<1
  - platformdirs>=4,<5
  - psutil>=6,<8
  - pyarrow>=21,<28
  - pymetis>=2025.2,<2027; platform_system != 'Windows' and platform_machine != 'aarch64'
  - pypdfium2>=5,<6
  - python-calamine>=0.5,<1
  - regex>=2024.4,<2028
  - rich>=13.9,<16
  - scipy>=1.15,<2
  - threadpoolctl>=3.5,<4
  - trafilatura>=2,<3
  # The extras `encoder` and `vectors`, for --model and for the neighbours of many vectors.
  - faiss-cpu>=1.11,<2
  - huggingface-hub>=0.34,<3
  - onnxruntime>=1.20,<2
  - tokenizers>=1,<2
