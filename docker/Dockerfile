# From the repository's root: docker build -f docker/Dockerfile -t gramloom .

# Any glibc image that has a POSIX shell and python3, 3.11 or later, with its venv module.
ARG BASE_IMAGE=docker.io/library/python:3.11-slim-bookworm

FROM ${BASE_IMAGE} AS build
RUN python3 -m venv /opt/gramloom
COPY . /source
RUN /opt/gramloom/bin/pip install --no-cache-dir --constraint /source/constraints.txt '/source[redis]'
RUN . /source/docker/cpu-target.sh \
    && NUMBA_CACHE_DIR=/opt/gramloom/loops /opt/gramloom/bin/python /source/docker/compile_loops.py \
    && cp /source/docker/cpu-target.sh /source/docker/entrypoint.sh /source/docker/health_check.py /opt/gramloom/ \
    && chmod -R a+rX /opt/gramloom

FROM ${BASE_IMAGE}
LABEL org.opencontainers.image.title="gramloom" \
      org.opencontainers.image.description="A trainer and REST service for composite n-gram language models" \
      org.opencontainers.image.licenses="MIT"
COPY --from=build /opt/gramloom /opt/gramloom
# Group 0 may write too, for platforms that choose the user id themselves.
RUN install -d /models && install -d -o 10001 -g 0 -m 775 /data
ENV PATH=/opt/gramloom/bin:$PATH \
    GRAMLOOM_HOST=0.0.0.0 \
    GRAMLOOM_PORT=8000 \
    GRAMLOOM_STORE=sqlite:////data/documents.db
USER 10001:10001
WORKDIR /data
VOLUME /data
EXPOSE 8000
HEALTHCHECK --interval=10s --timeout=8s --start-period=120s CMD ["python", "/opt/gramloom/health_check.py"]
ENTRYPOINT ["sh", "/opt/gramloom/entrypoint.sh"]
CMD ["serve"]
