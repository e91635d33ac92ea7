FROM python:3.12-slim

COPY pyproject.toml README.md /source/
COPY platform /source/platform
COPY loaders /source/loaders
COPY migrations /source/migrations
RUN pip install --no-cache-dir "/source[postgres,mysql,dask]" && rm -r /source

# Compiled kernels are kept beside the data, so that only the first night compiles them.
ENV NUMBA_CACHE_DIR=/data/.kernels HOME=/tmp
USER 1000:1000
WORKDIR /data
ENTRYPOINT ["contagraph"]
CMD ["nightly", "--config", "/data/nightly.toml"]
